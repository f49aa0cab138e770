"""The keys that sign our SAML messages."""

from mylib.work import Work


def ensure_signing_key(work: Work) -> None:
    """Runs whenever a site is opened."""
