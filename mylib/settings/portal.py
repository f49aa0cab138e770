"""What the readers' pages show."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PortalSettings:
    # A visitor who is not signed in sees this role's list.
    visitors_role: str = "verified"
    # Whether a search names the matches that are closed to the reader, or only counts them.
    name_closed_matches: bool = True
