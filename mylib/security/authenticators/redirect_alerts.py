"""Telling managers that a sign-in by redirect is failing, without letting a stranger do so.

A fault that the provider itself showed us is reported at once. What a browser brings can be made
up, so it is reported only when it comes from several networks while nobody gets in.
"""

from contextlib import suppress
from ipaddress import ip_network

from mylib import routes
from mylib.i18n import Message, _
from mylib.ledger import counters
from mylib.retries import once
from mylib.work import Work

_NETWORKS, _FAILING_SECONDS, _WORKING_SECONDS = 3, 24 * 3600, 30 * 60
_UNTRUSTED = _("their signatures are missing or do not match the keys in its metadata")
_NO_TOKEN = _("it gives no usable token for them")
# What a refusal suggests, by its code. The refusal's own words could be a stranger's.
_SUSPICIONS = {
    "bad_signature": _UNTRUSTED,
    "unsigned": _UNTRUSTED,
    "undecryptable": _("they are encrypted for another key than ours"),
    "wrong_issuer": _("they name another issuer"),
    "mixed_up": _("they name another issuer"),
    "misaddressed": _("they are addressed to another site"),
    "expired": _("they are out of date, so a clock may be wrong"),
    "declined": _("they report an error"),
    "code_refused": _NO_TOKEN,
    "no_token": _NO_TOKEN,
    "wrong_nonce": _NO_TOKEN,
}


def report_fault(work: Work, name: str, cause: Message) -> None:
    """Alert the managers to a fault that no stranger can have staged."""
    message = _("Signing in through {name} failed: {cause}", name=name, cause=cause)
    work.alert(f"{name}:fault", message, routes.SIGN_IN_EVENTS)
    once((name, "fault"), lambda: _mark(work, f"{name} fault", _WORKING_SECONDS))


def note_refusal(work: Work, name: str, code: str, address: str) -> None:
    """Count a refused answer, and alert the managers once enough networks have brought one."""
    if code not in _SUSPICIONS or _count(work, f"{name} working") or _count(work, f"{name} fault"):
        return
    if once((name, address), lambda: _networks_failing(work, name, address)) >= _NETWORKS:
        message = _(
            "Readers on several networks could not sign in through {name}. Its answers are "
            "refused because {cause}.",
            name=name,
            cause=_SUSPICIONS[code],
        )
        work.alert(f"{name}:fault", message, routes.SIGN_IN_EVENTS)


def note_success(work: Work, name: str) -> None:
    work.clear_alert(f"{name}:fault")
    working = counters.read(work.ledger, _key(work, f"{name} working"), work.now)
    if working.expires < work.now + _WORKING_SECONDS / 2:
        for what in ("working", "failing"):
            counters.clear(work.ledger, _key(work, f"{name} {what}"))
        _mark(work, f"{name} working", _WORKING_SECONDS)


def _networks_failing(work: Work, name: str, address: str) -> int:
    with suppress(ValueError):
        address = str(ip_network(f"{address}/{32 if ':' in address else 16}", strict=False))
    if _mark(work, f"{name} failing at {address}", _FAILING_SECONDS) > 1:
        return _count(work, f"{name} failing")
    return _mark(work, f"{name} failing", _FAILING_SECONDS)


def _mark(work: Work, what: str, seconds: float) -> int:
    return counters.add(work.ledger, _key(work, what), work.now, seconds).hits


def _count(work: Work, what: str) -> int:
    return counters.read(work.ledger, _key(work, what), work.now).hits


def _key(work: Work, what: str) -> str:
    return work.keys.digest("redirect sign-in", what)[:16].hex()
