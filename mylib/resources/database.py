"""A licensed or free database."""

from datetime import date
from enum import StrEnum
from urllib.parse import quote

from mylib.resources.node import Node


class Access(StrEnum):
    LINK = "link"
    SAML = "saml"
    CAS = "cas"
    VPN = "vpn"


# With these an editor could open another subtree's vendor or gateway to everyone.
MANAGERS_FIELDS = frozenset({"vendor", "gateway", "pool", "entitlements", "login_link"})


class Database(Node):
    DETAILS = (
        *Node.DETAILS,
        *("url", "also_in", "subjects", "keywords", "terms", "notice", "note"),
        *("access", "vendor", "gateway", "pool", "entitlements", "login_link"),
        *("onsite_only", "starts", "ends", "draft", "trial", "new", "featured"),
    )

    id: str = ""
    url: str = ""
    # The keys of other folders that list it. They give no rights.
    also_in: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()
    keywords: tuple[str, ...] = ()
    terms: str = ""
    notice: str = ""
    note: str = ""

    access: str = Access.LINK.value
    vendor: str = ""
    gateway: str = ""
    pool: str = ""
    entitlements: tuple[str, ...] = ()
    login_link: str = ""

    onsite_only: bool = False
    starts: date | None = None
    ends: date | None = None
    draft: bool = False
    trial: bool = False
    new: bool = False
    featured: bool = False

    @property
    def launch_path(self) -> str:
        return f"/go/{quote(self.id, safe='')}"

    @property
    def uses_vendor(self) -> bool:
        return self.access in (Access.SAML, Access.CAS)

    @property
    def is_draft(self) -> bool:
        """Marked as a draft, or lacking something without which it could not be opened."""
        return (
            self.draft
            or not self.url
            or (self.uses_vendor and not self.vendor)
            or (self.access == Access.VPN and not self.gateway)
        )
