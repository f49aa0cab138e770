"""The SUSHI servers that we fetch reports from, and our credentials for them."""

import json
import re
import secrets
from collections.abc import Mapping
from datetime import timedelta
from enum import StrEnum
from typing import Any
from urllib.parse import urlsplit

from mylib.errors import Conflict, NotFound, Refusal
from mylib.i18n import Message, _, listed
from mylib.ledger import usage, usage_sources
from mylib.ledger.events import Kind
from mylib.protocols import web_client
from mylib.services.usage import storing
from mylib.services.usage.sushi import Answer, Outcome, Server
from mylib.settings.values import is_loopback
from mylib.stores import Stores
from mylib.tables.counter.report import month_after
from mylib.tables.counter.standard import FULL_REPORTS
from mylib.text import normalise
from mylib.work import Work

CREDENTIALS = ("customer_id", "requestor_id", "api_key")
# A vendor has this long after a month's end to publish it.
DAYS_TO_PUBLISH = 28
MOST_MONTHS = 120
# The outcome of a month that staff want fetched again, although it is stored.
AGAIN = "again"
_TEST_SECONDS = 15
_PASTED_END = re.compile(r"(?i)(/r51)?(/reports(/\w+)?|/status|/members)?/*$")


class State(StrEnum):
    DUE = "due"
    UP_TO_DATE = "up_to_date"
    WAITING = "waiting"
    # The server has named a time before which nobody may ask.
    HELD = "held"
    FAILING = "failing"
    STOPPED = "stopped"


def last_due_month(work: Work) -> str:
    return month_after(f"{work.today - timedelta(days=DAYS_TO_PUBLISH):%Y-%m}", -1)


def find(work: Work, id_or_name: str) -> Any:
    for source in usage_sources.by_name(work.ledger):
        if normalise(id_or_name) in (source.id, normalise(source.name)):
            return source
    raise NotFound(_("There is no SUSHI source called {name}.", name=id_or_name))


def add(work: Work, values: Mapping[str, str]) -> str:
    """Add a source, and return its id. Housekeeping soon fetches its reports.

    `values` has `name`, `url`, `customer_id` and `first_month`, and may have `release`,
    `requestor_id`, `api_key`, `platform` and `database`.
    """
    source_id = secrets.token_hex(8)
    checked = _checked(work, source_id, values)
    sealed = _sealed(work, {key: values.get(key, "").strip() for key in CREDENTIALS})
    fresh = {"state": State.DUE.value, "due": work.now, "sealed_credentials": sealed}
    work.audit(Kind.VENDOR, _("Added the SUSHI source {name}.", name=checked["name"]))
    # The ledger is not rolled back, so a request that is run again must not find it there.
    work.commit()
    usage_sources.add(work.ledger, id=source_id, **fresh, **checked)
    return source_id


def update(
    work: Work, source: Any, values: Mapping[str, str], forget: tuple[str, ...] = ()
) -> None:
    """Change a source. A credential that is left empty is kept, unless it is in `forget`."""
    checked = _checked(work, source.id, values)
    kept = {key: each for key, each in credentials(work.site, source).items() if key not in forget}
    typed = {key: values[key].strip() for key in CREDENTIALS if values.get(key, "").strip()}
    if urlsplit(checked["url"])[:2] != urlsplit(source.url)[:2] and (
        stale := [key for key in CREDENTIALS if kept.get(key) and key not in typed]
    ):
        # Otherwise anyone who may edit it could read them, at a server of their own.
        message = _("The server has changed, so enter its credentials again.")
        raise Refusal(message, field=stale[0])
    changes: dict[str, Any] = {**checked, "sealed_credentials": _sealed(work, kept | typed)}
    if source.state != State.HELD or checked["url"] != source.url:
        changes |= {"state": State.DUE.value, "due": work.now, "waits": 0, "note": ""}
    is_other_account = checked["platform"] != source.platform or (
        typed.get("customer_id", kept["customer_id"]) != kept["customer_id"]
    )
    with work.ledger.transaction():
        if is_other_account:
            changes["platforms_seen"] = ""
            usage_sources.mark_all(work.ledger, source.id, AGAIN)
        usage_sources.change(work.ledger, source.id, **changes)
        usage_sources.forget_answers(work.ledger, source.id, outcome=Outcome.NOT_OFFERED.value)
        fetched = usage.loads.update().filter_by(origin=source.name, database=source.database)
        work.ledger.execute(fetched.values(origin=checked["name"], database=checked["database"]))
    work.clear_alert(alert_key(source))
    work.audit(Kind.VENDOR, _("Changed the SUSHI source {name}.", name=checked["name"]))


def remove(work: Work, source: Any) -> None:
    work.audit(Kind.VENDOR, _("Removed the SUSHI source {name}.", name=source.name))
    work.commit()
    usage_sources.remove(work.ledger, source.id)
    work.clear_alert(alert_key(source))


def ask_soon(work: Work, source: Any, is_afresh: bool = False) -> None:
    """Have housekeeping harvest now: the missing months, or with `is_afresh` all of them."""
    require_not_held(work, source)
    if is_afresh:
        usage_sources.mark_all(work.ledger, source.id, AGAIN)
        work.audit(Kind.VENDOR, _("Asked {name} for all its months again.", name=source.name))
    usage_sources.change(work.ledger, source.id, state=State.DUE.value, due=work.now)


def try_out(work: Work, source: Any) -> Message:
    """Check the address and the credentials, and say what is on offer. Refuse if they fail."""
    require_not_held(work, source)
    answer = server(work.site, source).list_reports(min(_TEST_SECONDS, work.settings.usage.timeout))
    if not answer.offered:
        hold(work.site, source, answer)
        is_empty = answer.outcome in (Outcome.LOADED, Outcome.ZERO, Outcome.PARTIAL)
        cause = _("The server sent no list of reports.") if is_empty else answer.note
        raise Refusal(_("The test failed. {cause}", cause=cause))
    if source.state in (State.STOPPED, State.FAILING):
        ask_soon(work, source)
    if not (useful := [each for each in FULL_REPORTS if each in answer.offered]):
        return _("The credentials work, but the server lists no PR, DR or TR report.")
    return _("The credentials work. The server offers {reports}.", reports=listed(useful))


def hold(site: Stores, source: Any, answer: Answer) -> None:
    """Honour a Retry-After, for every source at that address."""
    held = {"state": State.HELD.value, "note": answer.note.dumps()}
    for each in usage_sources.by_name(site.ledger) if answer.retry_after else ():
        if each.id == source.id or (each.url == source.url and each.state != State.STOPPED):
            usage_sources.change(
                site.ledger, each.id, due=site.clock() + answer.retry_after, **held
            )


def require_not_held(work: Work, source: Any) -> None:
    if source.state == State.HELD and source.due > work.now:
        until = f"{work.local_time(source.due):%Y-%m-%d %H:%M}"
        raise Conflict(_("The vendor has asked us to wait until {time}.", time=until))


def server(site: Stores, source: Any) -> Server:
    given = credentials(site, source)
    return Server(site.settings, source.url, source.release, source.platform, given)


def credentials(site: Stores, source: Any) -> dict[str, str]:
    return dict(json.loads(site.keys.unseal("sushi", bytes(source.sealed_credentials))))


def alert_key(source: Any) -> str:
    return f"sushi:{source.id}"


def _sealed(work: Work, given: Mapping[str, str]) -> bytes:
    if not given.get("customer_id"):
        raise Refusal(_("This is required."), field="customer_id")
    return work.keys.seal("sushi", json.dumps(given).encode())


def _checked(work: Work, source_id: str, values: Mapping[str, str]) -> dict[str, str]:
    name, database = " ".join(values["name"].split()), values.get("database", "")
    others = (each for each in usage_sources.by_name(work.ledger) if each.id != source_id)
    if not normalise(name):
        raise Refusal(_("This is required."), field="name")
    if any(normalise(each.name) == normalise(name) for each in others):
        raise Conflict(_("Another source has this name."), field="name")
    storing.require_database(work, database)
    if values["first_month"] < (earliest := month_after(last_due_month(work), -MOST_MONTHS)):
        raise Refusal(_("The earliest month is {month}.", month=earliest), field="first_month")
    url, is_r51 = _base_url(values["url"])
    return {
        "name": name,
        "url": url,
        "release": "5.1" if is_r51 else values.get("release") or "5.1",
        "platform": values.get("platform", "").strip(),
        "database": database,
        "first_month": values["first_month"],
    }


def _base_url(pasted: str) -> tuple[str, bool]:
    """Return the address without what is often pasted with it, and whether that had /r51."""
    pasted = pasted.strip()
    try:
        parts = urlsplit(pasted if "://" in pasted else f"https://{pasted}")
        target = web_client.Target.of(parts.geturl())
    except ValueError:
        target = None
    if not target or "@" in parts.netloc or re.search(r"\s", parts.netloc + parts.path):
        raise Refusal(_("Enter a web address, such as https://sushi.example.com."), field="url")
    if not target.is_secure and not is_loopback(target.host):
        raise Refusal(
            _("Over plain http anyone could read the credentials. Use https."), field="url"
        )
    path = re.sub("/+", "/", parts.path)
    end = _PASTED_END.search(path)
    kept = path[: end.start()] if end else path
    return f"{parts.scheme}://{target.authority}{kept}", bool(end and end[1])
