"""The options of the site as a whole, page by page."""

from dataclasses import replace
from functools import cache
from importlib.metadata import entry_points
from zoneinfo import available_timezones

from mylib.i18n import LANGUAGES, Message, _
from mylib.resources.role import STAFF_ROLES
from mylib.services.setting_up.options import (
    COUNT,
    DAYS,
    HOURS,
    MEGABYTES,
    MINUTES,
    Choices,
    Option,
    fixed,
)
from mylib.settings.accounts import VERIFIER_GROUP
from mylib.work import Work

_NO_LIMIT = _("0 means no limit.")


def readers_roles(work: Work) -> Choices:
    roles = work.library.roles
    return {name: role.title for name, role in roles.items() if name not in STAFF_ROLES}


def under(group: Message, *options: Option, folded: bool = False) -> list[Option]:
    return [replace(option, group=group, folded=folded) for option in options]


@cache
def _places() -> list[str]:
    is_a_place = (zone for zone in available_timezones() if "/" in zone)
    return ["UTC", *sorted(z for z in is_a_place if not z.startswith(("Etc/", "posix/", "right/")))]


def _time_zones(work: Work) -> Choices:
    return {zone: zone.replace("_", " ") for zone in [*_places(), str(work.settings.timezone)]}


def _verifiers(_work: Work) -> Choices:
    installed = {name: name for name in entry_points(group=VERIFIER_GROUP).names}
    return {"review": _("Our staff"), "http": _("A checking service"), **installed}


NAMES = [
    Option("name", _("The library’s name"), required=True),
    Option("name_zh", _("Name in Chinese")),
]
PLACE = under(
    _("Language and time"),
    Option(
        "language",
        _("Language"),
        _("For readers whose browser asks for neither English nor Chinese."),
        choices=fixed(LANGUAGES),
    ),
    Option("timezone", _("Time zone"), _("Days begin and end in it."), choices=_time_zones),
)
PRIVACY_URL = Option(
    "privacy_url",
    _("Address of your privacy notice"),
    _("Only if it is on another site. Otherwise readers see the portal’s own page."),
)

READERS = [
    *under(
        _("Visitors"),
        Option(
            "portal.visitors_role",
            _("Before signing in, visitors see the list of a"),
            _("They must still sign in to open a licensed database."),
            choices=readers_roles,
        ),
        Option(
            "portal.name_closed_matches",
            _("A search names the databases that are closed to the reader"),
            _("Otherwise it only says how many there are."),
        ),
    ),
    *under(
        _("Registration"),
        Option("registration.open", _("Anyone may register online")),
        Option(
            "registration.require_confirmation",
            _("New readers must confirm their e-mail address before they sign in"),
            _("This needs a mail server."),
        ),
    ),
    *under(
        _("Real-name checks"),
        Option("verification.verifier", _("Who checks a reader’s name"), choices=_verifiers),
        Option(
            "verification.url",
            _("The service’s address"),
            shown_if=("verification.verifier", ("http",)),
        ),
        Option(
            "verification.token",
            _("The service’s token"),
            shown_if=("verification.verifier", ("http",)),
            is_secret=True,
            sent_to=("verification.url",),
        ),
    ),
    *under(
        _("Staying signed in"),
        Option(
            "login.lifetime", _("Hours until a reader must sign in again"), unit=HOURS, most=8760
        ),
        Option(
            "login.fresh_on_site",
            _("On site, always have an outside provider ask for the password"),
            _("This protects readers at shared computers. Google cannot do it."),
        ),
        Option("login.require_second_factor", _("Staff must use a second factor")),
    ),
]

MAIL = [
    Option("mail.server", _("Mail server"), _("With its port, such as smtp.library.example:587.")),
    Option(
        "mail.security",
        _("Encryption"),
        choices=fixed(
            {
                "starttls": _("STARTTLS, usually on port 587"),
                "tls": _("TLS, usually on port 465"),
                "none": _("None, for a relay that you trust"),
            }
        ),
    ),
    Option("mail.user", _("User name"), _("Leave it empty if the server asks for none.")),
    Option(
        "mail.password", _("Password"), is_secret=True, sent_to=("mail.server", "mail.security")
    ),
    Option("mail.sender", _("Sender’s address"), _("Such as portal@library.example.")),
]

LIMITS = [
    *under(
        _("How long records are kept"),
        Option(
            "reports.keep_events",
            _("Days to keep events"),
            _("Older ones are erased each night, for good. Their totals stay."),
            unit=DAYS,
            least=7,
            most=36500,
        ),
        Option(
            "verification.keep_pending",
            _("Days to keep the papers of an undecided name check"),
            unit=DAYS,
            most=3650,
        ),
    ),
    *under(
        _("Use by one reader"),
        Option(
            "limits.launches_per_hour",
            _("Databases opened in an hour, off site"),
            _NO_LIMIT,
            unit=COUNT,
            least=0,
        ),
        Option(
            "proxy.megabytes_per_hour",
            _("Megabytes through the proxy in an hour"),
            _NO_LIMIT,
            unit=COUNT,
            least=0,
        ),
        Option(
            "proxy.documents_per_hour",
            _("Documents through the proxy in an hour"),
            _NO_LIMIT,
            unit=COUNT,
            least=0,
        ),
    ),
    *under(
        _("Warnings to managers"),
        Option("reports.flag_opens", _("Databases that one reader opens in a day"), unit=COUNT),
        Option("reports.flag_addresses", _("Addresses that one reader uses in a day"), unit=COUNT),
        Option(
            "reports.flag_traffic", _("Megabytes that one reader uses in a day"), unit=MEGABYTES
        ),
        Option(
            "traffic.warn_percent",
            _("Per cent that is left of a traffic pool"),
            unit=COUNT,
            least=0,
            most=100,
        ),
        folded=True,
    ),
    *under(
        _("Failed sign-ins and registrations"),
        Option(
            "limits.failed_sign_ins",
            _("Failures for one account from one address"),
            unit=COUNT,
            least=3,
        ),
        Option(
            "limits.failed_sign_ins_per_account",
            _("Failures for one account"),
            unit=COUNT,
            least=10,
        ),
        Option(
            "limits.failed_sign_ins_per_address",
            _("Failures from one address"),
            unit=COUNT,
            least=10,
        ),
        Option(
            "limits.failed_sign_in_window",
            _("Minutes for which a failure counts"),
            unit=MINUTES,
            most=24 * 60,
        ),
        Option(
            "limits.registrations_per_hour",
            _("Registrations from one address in an hour"),
            _NO_LIMIT,
            unit=COUNT,
            least=0,
        ),
        Option(
            "limits.on_site_factor",
            _("How many times as many an address on site may have"),
            _("One address can serve a whole reading room."),
            unit=COUNT,
        ),
        folded=True,
    ),
    *under(
        _("Sizes"),
        Option("limits.table", _("Megabytes in an uploaded table"), unit=MEGABYTES, most=2000),
        Option("limits.table_unpacked", _("Megabytes in a table, once unpacked"), unit=MEGABYTES),
        Option("limits.document", _("Megabytes in a reader’s document"), unit=MEGABYTES, most=100),
        Option("limits.federation_metadata", _("Megabytes of federation metadata"), unit=MEGABYTES),
        Option("limits.body", _("Megabytes in any other form"), unit=MEGABYTES, most=100),
        Option("limits.folder_depth", _("Levels of folders"), unit=COUNT, most=64),
        folded=True,
    ),
]
