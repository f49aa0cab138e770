"""What the codes in events and reports are called."""

from mylib.i18n import Message, _
from mylib.ledger.events import OK, Kind
from mylib.security.channel import Channel
from mylib.security.decision import Outcome

KINDS: dict[str, Message] = {
    Kind.LAUNCH: _("Opening a database"),
    Kind.SIGN_IN: _("Sign-in"),
    Kind.SIGN_OUT: _("Sign-out"),
    Kind.REGISTRATION: _("Registration"),
    Kind.SAML: _("SAML message"),
    Kind.CAS: _("CAS request"),
    Kind.RADIUS: _("RADIUS request"),
    Kind.ACCOUNT: _("Account"),
    Kind.VERIFICATION: _("Real-name checks"),
    Kind.CATALOGUE: _("Catalogue"),
    Kind.RIGHTS: _("Rights"),
    Kind.ROLE: _("Roles"),
    Kind.VENDOR: _("Vendors"),
    Kind.GATEWAY: _("Gateways"),
    Kind.NETWORK: _("Networks"),
    Kind.TRAFFIC: _("Traffic"),
    Kind.IMPORT: _("Import"),
    Kind.EXPORT: _("Export"),
    Kind.LOOKUP: _("Look-up of a reader"),
    Kind.SYSTEM: _("System"),
}
CHANNELS: dict[str, Message] = {Channel.INTERNET: _("Internet"), Channel.ONSITE: _("On site")}
_OUTCOMES: dict[str, Message] = {
    OK: _("Done"),
    Outcome.OPEN: _("Opened"),
    Outcome.DAILY_LIMIT: _("Daily cap reached"),
    Outcome.TRAFFIC_EXHAUSTED: _("Pool empty"),
    Outcome.ONSITE_ONLY: _("On site only"),
    Outcome.NOT_ENTITLED: _("Not entitled"),
    Outcome.ENDED: _("Licence ended"),
    Outcome.NOT_STARTED: _("Licence not started"),
    Outcome.DRAFT: _("Draft"),
    Outcome.DISABLED: _("Account disabled"),
    "launch_limit": _("Hourly limit reached"),
    "wrong_password": _("Wrong password"),
    "throttled": _("Too many attempts"),
}


def outcome_label(code: str) -> Message:
    """Rarer causes keep their code, and their event's note explains them."""
    return _OUTCOMES.get(code) or _("Refused ({code})", code=code)
