"""Roles: the three tiers, the staff roles, and those that managers add."""

from mylib.i18n import Message, _, in_language
from mylib.resources.revision import Revised

REGISTERED, VERIFIED, CARDHOLDER = TIERS = ("registered", "verified", "cardholder")
EDITOR, MANAGER = STAFF_ROLES = ("editor", "manager")

BUILT_IN: dict[str, Message] = {
    REGISTERED: _("Registered reader"),
    VERIFIED: _("Verified reader"),
    CARDHOLDER: _("Cardholder"),
    EDITOR: _("Editor"),
    MANAGER: _("Manager"),
}

# The eduPerson vocabulary, apart from the default, `member`.
AFFILIATIONS = ("student", "faculty", "staff", "employee", "alum", "affiliate", "library-walk-in")


class Role(Revised):
    label: str = ""
    label_zh: str = ""
    # Released to vendors with the scope; empty means `member`.
    affiliation: str = ""
    # Bytes of off-site traffic for one reader in one day; None means no cap from this role.
    daily_limit: int | None = None

    def __init__(self, name: str) -> None:
        self.name = name

    @property
    def title(self) -> str:
        return in_language(self.label, self.label_zh) or str(BUILT_IN.get(self.name, self.name))
