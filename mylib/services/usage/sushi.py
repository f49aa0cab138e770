"""Asking a SUSHI server one question, and telling what its answer means."""

import gzip
import re
import tempfile
import time
import zlib
from calendar import monthrange
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from enum import StrEnum
from typing import BinaryIO, cast
from urllib.parse import quote, quote_plus, urlencode, urlsplit

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.protocols import links, web_client
from mylib.protocols.sizes import format_size
from mylib.settings import Settings
from mylib.tables.counter import assembly as codes
from mylib.tables.counter.assembly import Assembly
from mylib.tables.counter.reading import read_reply
from mylib.tables.counter.report import Report
from mylib.text import printable

_MOST_REDIRECTS = 3
_LONGEST_HOLD = 31 * 86400


class Outcome(StrEnum):
    LOADED = "loaded"
    PARTIAL = "partial"
    ZERO = "zero"
    NOT_OFFERED = "not_offered"
    NOT_READY = "not_ready"
    GONE = "gone"
    BUSY = "busy"
    TOO_MANY = "too_many"
    REFUSED = "refused"
    BAD_DATES = "bad_dates"
    UNREADABLE = "unreadable"
    UNREACHABLE = "unreachable"


# What the codes mean, the gravest first. Vendors add codes of their own to the standard's ranges.
_MEANINGS = (
    ((1030, *range(2000, 3000)), Outcome.REFUSED),
    ((1020,), Outcome.TOO_MANY),
    (range(1000, 2000), Outcome.BUSY),
    ((3000, 3010), Outcome.NOT_OFFERED),
    ((3020,), Outcome.BAD_DATES),
    ((codes.NOT_READY,), Outcome.NOT_READY),
    ((codes.GONE,), Outcome.GONE),
)
_STATUSES = {
    202: Outcome.BUSY,
    401: Outcome.REFUSED,
    403: Outcome.REFUSED,
    404: Outcome.NOT_OFFERED,
    429: Outcome.TOO_MANY,
    503: Outcome.BUSY,
}


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    # The vendor's words or ours, with no secret in them.
    note: Message = field(default_factory=lambda: Message(""))
    report: Report | None = None
    offered: tuple[str, ...] = ()
    # The seconds for which the server asked to be left alone.
    retry_after: float = 0


@dataclass
class Server:
    settings: Settings
    url: str
    release: str
    platform: str
    credentials: Mapping[str, str] = field(repr=False)
    _wants_days: bool = True

    def list_reports(self, seconds: float) -> Answer:
        """Ask which reports are on offer. Unlike its status, a server tells only its customers."""
        answer = self._ask("", {}, seconds)
        return Answer(Outcome.LOADED, offered=answer.offered) if answer.offered else answer

    def fetch(self, report_id: str, month: str) -> Answer:
        """Ask for a full report of one month. If its dates are refused, try their other form."""
        answer = self._fetch(report_id, month)
        if answer.outcome == Outcome.BAD_DATES:
            self._wants_days = not self._wants_days
            answer = self._fetch(report_id, month)
        return answer

    def _fetch(self, report_id: str, month: str) -> Answer:
        last_day = monthrange(int(month[:4]), int(month[5:]))[1]
        query = {
            "begin_date": f"{month}-01" if self._wants_days else month,
            "end_date": f"{month}-{last_day}" if self._wants_days else month,
            # Without these, paid use could not be told from the rest.
            "attributes_to_show": "Access_Type|" * (report_id == "TR") + "Access_Method",
        }
        return self._ask(f"/{report_id.lower()}", query, self.settings.usage.timeout)

    def _ask(self, path: str, query: dict[str, str], seconds: float) -> Answer:
        given = {**self.credentials, "platform": self.platform, **query}
        encoded = urlencode({key: each for key, each in given.items() if each}, quote_via=quote)
        url = f"{self.url}{'/r51' if self.release == '5.1' else ''}/reports{path}?{encoded}"
        with tempfile.TemporaryFile(dir=self.settings.data) as scratch:
            file = cast(BinaryIO, scratch)
            try:
                status, retry_after = self._download(url, file, time.monotonic() + seconds)
            except links.InternalAddress as refused:
                note = _(
                    "It leads to the internal address {address}. To allow that, add it to "
                    "mylib.usage.allow.",
                    address=str(refused),
                )
                return Answer(Outcome.REFUSED, note)
            except Refusal as refusal:
                outcome = Outcome(refusal.code)
                return Answer(outcome, self._hidden_in(refusal.message))
            except (*web_client.FAILURES, EOFError, zlib.error) as error:
                cause = printable(self._hidden(str(error)))[:200] or type(error).__name__
                return Answer(Outcome.UNREACHABLE, _("It cannot be reached: {cause}", cause=cause))
            return self._understand(file, status, retry_after)

    def _download(self, url: str, file: BinaryIO, deadline: float) -> tuple[int, float]:
        headers = {"Accept": "application/json", "Accept-Encoding": "gzip"}
        vet, limit = links.guard(self.settings.usage.allow), self.settings.usage.reply_size
        for _hop in range(_MOST_REDIRECTS + 1):
            with web_client.request(url, deadline - time.monotonic(), headers, vet=vet) as reply:
                if onward := web_client.redirect_of(reply, url):
                    url = _within_server(url, onward)
                    continue
                is_packed = reply.headers.get("Content-Encoding", "").lower() == "gzip"
                body = gzip.GzipFile(fileobj=reply) if is_packed else reply
                while chunk := body.read(65536):
                    if file.tell() + len(chunk) > limit:
                        message = _("The reply is larger than {size}.", size=format_size(limit))
                        raise Refusal(message, code=Outcome.UNREADABLE)
                    file.write(chunk)
                return reply.status, _seconds(reply.headers.get("Retry-After", ""))
        raise Refusal(_("It keeps redirecting."), code=Outcome.UNREACHABLE)

    def _understand(self, file: BinaryIO, status: int, retry_after: float) -> Answer:
        """Go by the body, whatever the status is. The status speaks only if the body does not."""
        assembly, report, offered = Assembly(self.settings.usage.figures), None, []
        cause, is_whole = codes.NOT_COUNTER, False
        try:
            try:
                offered, is_whole = read_reply(assembly, file), True
            finally:
                hidden = [
                    each._replace(words=self._hidden(each.words)) for each in assembly.notices
                ]
                assembly.notices = hidden
            report = assembly.report()
        except Refusal as refusal:
            cause = self._hidden_in(refusal.message)
        said = _("The vendor says: {words}", words=assembly.words)
        for meant, outcome in _MEANINGS:
            if any(code in meant for code in assembly.codes):
                return Answer(outcome, said, retry_after=retry_after)
        has_use = bool(report and report.months_with_use())
        if is_whole and codes.NO_USAGE in assembly.codes and not has_use:
            return Answer(Outcome.ZERO)
        if report and (status == 200 or has_use):
            if report.is_partial:
                return Answer(Outcome.PARTIAL, said, report)
            return Answer(Outcome.LOADED if has_use else Outcome.ZERO, said, report)
        cause = said if assembly.notices and is_whole else cause
        if status != 200 and not assembly.notices:
            note = _("The server answered with HTTP {status}, and no report.", status=status)
        else:
            note = _("The reply (HTTP {status}) is of no use. {cause}", status=status, cause=cause)
        outcome = _STATUSES.get(status, Outcome.UNREADABLE)
        return Answer(outcome, note, None, tuple(offered) if status == 200 else (), retry_after)

    def _hidden(self, text: str) -> str:
        """Take the credentials out of a text, in each form in which a server may echo them."""
        for secret in sorted(filter(None, self.credentials.values()), key=len, reverse=True):
            once = quote(secret, safe="")
            forms = dict.fromkeys([quote(once), once, quote_plus(secret), quote(secret), secret])
            pattern = "|".join(map(re.escape, forms))
            # A very short id would otherwise be found inside every number and word.
            pattern = pattern if len(secret) > 3 else rf"(?<![^\W_])(?:{pattern})(?![^\W_])"
            text = re.sub(pattern, "…", text, flags=re.IGNORECASE)
        return text

    def _hidden_in(self, message: Message) -> Message:
        values = {
            name: self._hidden_in(each) if isinstance(each, Message) else self._hidden(str(each))
            for name, each in message.values.items()
        }
        return Message(message.text, values)


def _within_server(url: str, onward: str) -> str:
    """Return where a redirect leads, unless that would give the credentials to another server."""
    here, there = web_client.Target.of(url), web_client.Target.of(onward)
    if here[:3] == there[:3]:
        return onward if urlsplit(onward).query else f"{onward}?{urlsplit(url).query}"
    message = _(
        "It redirects to {host}, where the credentials are not sent. If the server has moved, "
        "enter its new address.",
        host=f"{urlsplit(onward).scheme}://{there.authority}",
    )
    raise Refusal(message, code=Outcome.REFUSED)


def _seconds(retry_after: str) -> float:
    seconds = 0.0
    with suppress(ValueError, OverflowError):
        if retry_after.strip().isdigit():
            seconds = int(retry_after[:20])
        else:
            seconds = parsedate_to_datetime(retry_after).timestamp() - time.time()
    return min(max(seconds, 0), _LONGEST_HOLD)
