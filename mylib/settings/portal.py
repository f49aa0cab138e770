from dataclasses import dataclass


@dataclass(frozen=True)
class PortalSettings:
    """What the readers' pages show."""

    visitors_role: str = "verified"
    """A visitor who is not signed in sees this role's list. They must still sign in to open a
    licensed database.
    """
    name_closed_matches: bool = True
    """Whether a search names the matches that are closed to the reader, or only counts them."""
