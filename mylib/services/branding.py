"""The library's identity: its logo, colour, links, contact and pages."""

from dataclasses import dataclass

from mylib import routes
from mylib.routes import path
from mylib.work import Work


@dataclass(frozen=True)
class Identity:
    # Keys of `Library.images`.
    logo: str = ""
    icon: str = ""
    # The library's own web site.
    home_url: str = ""
    contact_email: str = ""
    contact_phone: str = ""


def identity_of(work: Work) -> Identity:
    return Identity(**work.library.identity)


def help_url(work: Work) -> str:
    """Return the full address of the page that says whom to ask. It always exists."""
    return work.settings.url + path(routes.SITE_PAGE, name="help")


def privacy_url(work: Work) -> str:
    """Return the full address of the privacy notice. The portal has one unless another is set."""
    return work.settings.privacy_url or work.settings.url + path(routes.SITE_PAGE, name="privacy")
