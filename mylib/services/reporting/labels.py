"""What the codes in events and reports are called."""

from mylib.i18n import Message, _
from mylib.ledger.events import Kind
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
    Kind.PROXY: _("Proxy"),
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
    Kind.SETTINGS: _("Settings"),
    Kind.SYSTEM: _("System"),
}
CHANNELS: dict[str, Message] = {Channel.INTERNET: _("Off site"), Channel.ONSITE: _("On site")}
_OUTCOMES: dict[str, Message] = {
    Outcome.DAILY_LIMIT: _("Daily cap reached"),
    Outcome.TRAFFIC_EXHAUSTED: _("Pool empty"),
    Outcome.VENDOR_STOPPED: _("Vendor stopped"),
    Outcome.ONSITE_ONLY: _("On site only"),
    Outcome.NOT_ENTITLED: _("Not entitled"),
    Outcome.ENDED: _("Licence ended"),
    Outcome.NOT_STARTED: _("Licence not started"),
    Outcome.DRAFT: _("Draft"),
    Outcome.DISABLED: _("Account disabled"),
    "launch_limit": _("Hourly limit reached"),
    "download_limit": _("Download limit reached"),
    "wrong_password": _("Wrong password"),
    "throttled": _("Too many attempts"),
    "wrong_code": _("Wrong code"),
    "wrong_passkey": _("Passkey not accepted"),
    "passkey_alone": _("Passkey is only a second step"),
    "no_authn_context": _("Sign-in not of the kind asked for"),
    "second_factor_required": _("Second factor needed"),
    "unconfirmed": _("E-mail address not confirmed"),
    "upstream_down": _("Sign-in service down"),
    "upstream_unreadable": _("Reply not understood"),
    "upstream_locked": _("Locked in the directory"),
    "upstream_refused": _("Barred in the directory"),
    "password_expired": _("Password expired"),
    "pin_unchecked": _("PIN not checked"),
    "other_card_number": _("Card has another number"),
    "card_blocked": _("Card blocked"),
    "card_expired": _("Card expired"),
    "card_lost": _("Card reported lost"),
    "card_number": _("Login looks like a card number"),
    "taken": _("Already taken"),
    "weak_password": _("Weak password"),
    "registration_closed": _("Registration closed"),
    "invalid": _("Invalid input"),
    "pool_low": _("Running low"),
    "disconnect_failed": _("Failed"),
    "no_such_tunnel": _("Tunnel not found"),
    "logout_unconfirmed": _("Failed"),
}


def outcome_label(code: str) -> Message:
    """Return a short label for an event's outcome. The event's note explains a rarer cause."""
    return _OUTCOMES.get(code) or _("Refused")
