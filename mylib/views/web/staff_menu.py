"""The staff menu, and the page of the manual that each part of it links to."""

from typing import NamedTuple

from mylib import routes
from mylib.i18n import Message, _
from mylib.routes import path


class Item(NamedTuple):
    path: str
    label: Message
    # The part of the manual, and the page in it.
    manual: str
    is_for_editors: bool = False


def _shared(path: str, label: Message, manual: str) -> Item:
    return Item(path, label, manual, is_for_editors=True)


_SECTIONS: dict[Message | str, list[Item]] = {
    "": [
        _shared(routes.MANAGE, _("Overview"), "librarian/first-hour.md"),
        Item(routes.SETTINGS, _("Settings"), "librarian/settings.md"),
    ],
    _("Catalogue"): [
        _shared(routes.CATALOGUE, _("Folders and databases"), "librarian/catalogue.md"),
        _shared(routes.SUBJECTS, _("Subjects and types"), "librarian/catalogue.md"),
        _shared(routes.FEATURED, _("Featured and best bets"), "librarian/front-page.md"),
        _shared(routes.RIGHTS, _("Who sees what"), "librarian/rights.md"),
        _shared(routes.LICENCES, _("Licences"), "librarian/catalogue.md"),
        _shared(routes.IMPORTS, _("Import and export"), "librarian/importing.md"),
        _shared(routes.CHANGES, _("Undo a change"), "librarian/catalogue.md"),
        _shared(routes.BIN, _("Bin"), "librarian/catalogue.md"),
        Item(routes.LINK_CHECK, _("Link check"), "librarian/catalogue.md"),
    ],
    _("People"): [
        _shared(routes.NOTICES, _("Notices"), "librarian/notices.md"),
        _shared(routes.PROBLEMS, _("Reported problems"), "librarian/notices.md"),
        Item(routes.READERS, _("Readers"), "librarian/readers.md"),
        Item(routes.VERIFICATIONS, _("Real-name checks"), "librarian/readers.md"),
        Item(routes.ROLES, _("Roles"), "librarian/rights.md"),
    ],
    _("Connections"): [
        Item(routes.VENDORS, _("Vendors"), "librarian/vendors.md"),
        Item(routes.PROXY, _("Proxy"), "librarian/proxy.md"),
        Item(routes.GATEWAYS, _("Gateways"), "administrator/vpn.md"),
        Item(routes.NETWORKS, _("Networks"), "librarian/traffic.md"),
        Item(routes.TRAFFIC, _("Traffic"), "librarian/traffic.md"),
    ],
    _("Use and cost"): [
        Item(routes.REPORTS, _("Reports"), "librarian/reports.md"),
        Item(routes.RENEWALS, _("Renewals"), "librarian/renewals.md"),
        Item(routes.USAGE, _("Vendors’ usage"), "librarian/usage.md"),
        _shared(routes.MISSED_SEARCHES, _("Missed searches"), "librarian/renewals.md"),
    ],
    _("Oversight"): [
        Item(routes.ABUSE, _("Abuse"), "librarian/reports.md"),
        Item(routes.EVENTS, _("Event log"), "librarian/reports.md"),
        Item(routes.SYSTEM, _("Mail and housekeeping"), "administrator/operating.md"),
    ],
}
# Pages that have another part of the manual than their item's, by how their paths begin or end.
OTHER_PARTS = {
    routes.SIGN_IN_METHODS: "administrator/sign-in.md",
    path(routes.SETTINGS_GROUP, group="federation"): "librarian/federation.md",
    path(routes.SETTINGS_GROUP, group="takeover"): "administrator/moving-from-shibboleth.md",
    routes.TAKEOVER: "administrator/moving-from-shibboleth.md",
    routes.FEDERATIONS: "librarian/federation.md",
    routes.OUR_METADATA: "librarian/federation.md",
    "@@sharing": "librarian/rights.md",
    "@@proxy": "librarian/proxy.md",
    "@@usage": "librarian/renewals.md",
}


class StaffMenu:
    """The menu as one member of staff sees it on one page."""

    def __init__(self, page: str, is_manager: bool) -> None:
        self._page = page
        self.sections = {
            heading: shown
            for heading, items in _SECTIONS.items()
            if (shown := [item for item in items if is_manager or item.is_for_editors])
        }
        place = routes.CATALOGUE if page.startswith(routes.TREE_PREFIX) else page
        items = [item for items in _SECTIONS.values() for item in items]
        within = (item for item in items if f"{place}/".startswith(f"{item.path}/"))
        self.current = max(within, key=lambda item: len(item.path), default=items[0])

    @property
    def manual_path(self) -> str:
        """The address of the manual's page about this one."""
        page, parts = self._page, OTHER_PARTS.items()
        others = (part for mark, part in parts if page.startswith(mark) or page.endswith(mark))
        return manual_path(next(others, self.current.manual))


def manual_path(page: str) -> str:
    part, name = page.split("/")
    return path(routes.MANUAL_FILE, part=part, name=name)
