"""The tokens in confirmation and reset links. They are sealed, so nothing is stored."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode

from mylib.errors import NotFound
from mylib.i18n import _
from mylib.resources.reader import Reader
from mylib.security.logins import live_reader
from mylib.work import Work


def make_link(work: Work, path: str, reader: Reader, lifetime: float, *carried: str) -> str:
    """It is good at that path only, until the account's password or address changes."""
    contents = [reader.id, reader.epoch, _state(work, reader), int(work.now + lifetime), carried]
    sealed = work.keys.seal(f"link {path}", json.dumps(contents).encode())
    return f"{work.settings.url}{path}?token={urlsafe_b64encode(sealed).decode().rstrip('=')}"


def open_link(work: Work, path: str, token: str) -> tuple[Reader, list[str]]:
    spent = NotFound(_("This link has expired or has been used. Please ask for a new one."))
    try:
        contents = work.keys.unseal(f"link {path}", urlsafe_b64decode(token + "=="))
    except ValueError:
        raise spent from None
    reader_id, epoch, state, expires, carried = json.loads(contents)
    reader = live_reader(work, reader_id, epoch)
    if reader is None or expires < work.now or state != _state(work, reader):
        raise spent
    return reader, carried


def _state(work: Work, reader: Reader) -> str:
    return work.keys.digest("link", reader.email)[:6].hex()
