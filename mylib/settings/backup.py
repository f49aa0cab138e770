from dataclasses import dataclass
from typing import Annotated

from mylib.protocols import age


def _public_keys(text: str) -> tuple[str, ...]:
    keys = tuple(text.replace(",", " ").split())
    age.read_recipients(keys)
    return keys


@dataclass(frozen=True)
class BackupSettings:
    """How backups are written."""

    encrypt_to: Annotated[tuple[str, ...], _public_keys] = ()
    """One or more age public keys (`age1…`). Every backup is then encrypted, and any one of their
    key files opens it. The unencrypted copy is made in the data folder, which needs the room.
    """
