"""The library's identity: its logo, colour, links, contact and pages."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import Message, _, in_language
from mylib.ledger.events import Kind
from mylib.routes import path
from mylib.settings.values import email_address, web_address
from mylib.work import Work

DEFAULT_COLOUR = "8c2f24"
# In pixels. A logo is shown at half this size, so that it is sharp on a phone.
LOGO_SIZE, ICON_SIZE = (640, 160), (180, 180)
MOST_LINKS = 8
PAGES = {"help": _("Help"), "privacy": _("Privacy"), "accessibility": _("Accessibility")}


class Link(NamedTuple):
    words: str
    url: str


@dataclass(frozen=True)
class Identity:
    # Keys of `Library.images`.
    logo: str = ""
    icon: str = ""
    logo_has_name: bool = False
    # Six hexadecimal digits.
    colour: str = DEFAULT_COLOUR
    # The library's own web site.
    home_url: str = ""
    contact_email: str = ""
    contact_phone: str = ""
    # Each as `read_links` takes them.
    header_links: str = ""
    header_links_zh: str = ""
    footer_links: str = ""
    footer_links_zh: str = ""
    # The library's own words for each of `PAGES`.
    help: str = ""
    help_zh: str = ""
    privacy: str = ""
    privacy_zh: str = ""
    accessibility: str = ""
    accessibility_zh: str = ""

    def text(self, name: str) -> str:
        """Return a text that has both languages, in the current one."""
        return in_language(getattr(self, name), getattr(self, f"{name}_zh"))

    def links(self, place: str) -> list[Link]:
        return read_links(self.text(f"{place}_links"))


def identity_of(work: Work) -> Identity:
    return work.cached("identity", None, lambda: Identity(**work.library.identity))


def change_identity(work: Work, what: Message, **values: Any) -> None:
    """Store these values of `Identity`. `what` names them in the event log."""
    before = identity_of(work)
    if changes := {name: new for name, new in values.items() if getattr(before, name) != new}:
        work.library.identity = {**work.library.identity, **changes}
        work.audit(Kind.SETTINGS, _("Changed: {what}.", what=what))


def read_colour(typed: str) -> str:
    digits = typed.strip().lower().removeprefix("#")
    if not re.fullmatch(r"(?:[0-9a-f]{3}){1,2}", digits):
        raise Refusal(_("Write the colour as # and six digits or letters, such as #1f4f7a."))
    return digits if len(digits) == 6 else "".join(digit * 2 for digit in digits)


def read_links(text: str) -> list[Link]:
    """Read one link from each line: its words, and then its address."""
    links = [_link(line.strip()) for line in text.splitlines() if line.strip()]
    if len(links) > MOST_LINKS:
        raise Refusal(_("There is room for {most} links.", most=MOST_LINKS))
    return links


def _link(line: str) -> Link:
    found = re.fullmatch(
        r"(.{1,60}?)(?:[\s|,，:：]*(https?://\S+|mailto:\S+)|\s+(/(?![/\\])\S*))", line
    )
    try:
        if found is None or re.match(r"https?:", found[1]):
            raise ValueError
        url = found[2] or found[3]
        if url.startswith("mailto:"):
            email_address(url.removeprefix("mailto:"))
        elif found[2]:
            web_address(url)
    except ValueError:
        message = _(
            "“{line}” is not a link. Write a few words and then the address, such as: {example}",
            line=line[:100],
            example="Catalogue https://catalogue.library.example",
        )
        raise Refusal(message) from None
    return Link(found[1], url)


def help_url(work: Work) -> str:
    """Return the full address of the page that says whom to ask. It always exists."""
    return work.settings.url + path(routes.SITE_PAGE, name="help")


def privacy_url(work: Work) -> str:
    """Return the full address of the privacy notice. The portal has one unless another is set."""
    return work.settings.privacy_url or work.settings.url + path(routes.SITE_PAGE, name="privacy")
