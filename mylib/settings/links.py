from dataclasses import dataclass


@dataclass(frozen=True)
class LinkSettings:
    pass
