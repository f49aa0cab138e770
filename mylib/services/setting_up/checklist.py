"""The steps from an empty site to a working one. Each is ticked by what the site now holds."""

from typing import NamedTuple

from mylib import routes
from mylib.i18n import Message, _, counted
from mylib.resources.ways_in import Access
from mylib.services.branding import identity_of
from mylib.services.curation.unopenable import LIST_PATH, databases_nobody_can_open
from mylib.settings import Settings
from mylib.work import Work


class Step(NamedTuple):
    is_done: bool
    task: Message
    about: Message
    path: str


def steps(work: Work) -> list[Step]:
    library, settings = work.library, work.settings
    published = [each for each in library.databases.values() if not each.is_draft]
    ways = {each.access for each in published}
    return [
        Step(
            bool(identity_of(work).logo) and settings.name != Settings.name,
            _("Add your name and logo"),
            _("With your colour, and whom readers can ask."),
            routes.SETTINGS,
        ),
        Step(
            bool(library.databases),
            _("Import your databases"),
            _("From a spreadsheet, LibGuides or EZproxy."),
            routes.IMPORTS,
        ),
        Step(
            len(published) > len(databases_nobody_can_open(work)),
            _("Say who may open them"),
            _("A database opens only for the roles that you give it to."),
            library.tree.view_path("sharing"),
        ),
        Step(
            bool(library.networks),
            _("List your networks"),
            _("So that readers in the building count as on site."),
            routes.NETWORKS,
        ),
        Step(
            settings.mail.server is not None,
            _("Set up mail"),
            _("For confirmations, forgotten passwords and warnings."),
            routes.MAIL_SETTINGS,
        ),
        Step(
            bool(ways & {Access.PROXY, Access.VPN} or library.proxy_prefix),
            _("Open databases off site"),
            _("Through the proxy or a VPN, for vendors that know only your addresses."),
            routes.PROXY,
        ),
        Step(
            any(each.uses_vendor for each in published),
            _("Connect a first vendor"),
            _("With SAML or CAS, a vendor lets your readers in from anywhere."),
            routes.VENDOR_ADD,
        ),
    ]


def steps_to_show(work: Work) -> list[Step]:
    """Return the steps, or none once all are done or a manager has put the list away."""
    if work.library.checklist_hidden:
        return []
    found = steps(work)
    return [] if all(step.is_done for step in found) else found


def warnings(work: Work) -> list[tuple[Message, str]]:
    count = len(databases_nobody_can_open(work))
    message = counted(
        "Nobody can open {count} database yet. Say who may.",
        "Nobody can open {count} databases yet. Say who may.",
        count,
    )
    return [(message, LIST_PATH)] if count else []
