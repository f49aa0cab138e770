"""Fetching the months that are missing, from each SUSHI source in turn."""

import time
from collections import Counter
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from mylib import routes
from mylib.errors import Conflict, Refusal
from mylib.i18n import Message, _
from mylib.ledger import usage, usage_sources
from mylib.services.usage import sources, storing
from mylib.services.usage.overlap import Load, entries, joined
from mylib.services.usage.sources import State
from mylib.services.usage.sushi import Answer, Outcome
from mylib.site import Site
from mylib.tables.counter.report import Report, month_after, months_between
from mylib.tables.counter.standard import FULL_REPORTS
from mylib.text import normalise
from mylib.work import Work

ACTOR = "(housekeeping)"
MINUTE, HOUR, DAY = 60, 3600, 86400
# After this long, housekeeping lets the other sources have their turn.
TURN_SECONDS = 10 * MINUTE
_NEVER = 1e11
_MOST_FAULTS = 3
# By then the pauses add up to most of a day.
_WAITS_BEFORE_ALERT = 10

_STORED = (Outcome.LOADED, Outcome.PARTIAL, Outcome.ZERO)
_SETTLED = (*_STORED, Outcome.NOT_OFFERED, Outcome.GONE)
_FAULTS = (Outcome.UNREADABLE, Outcome.BAD_DATES)
# What ends a harvest at once: the state that it leaves, and the first pause.
_ENDINGS = {
    Outcome.REFUSED: (State.STOPPED, _NEVER),
    Outcome.TOO_MANY: (State.WAITING, DAY),
    Outcome.BUSY: (State.WAITING, MINUTE),
    Outcome.UNREACHABLE: (State.FAILING, 10 * MINUTE),
}


class Result(NamedTuple):
    state: State
    note: Message
    # How many monthly reports were stored.
    stored: int


def has_due(work: Work) -> bool:
    return bool(usage_sources.due(work.ledger, work.now))


def harvest_due(site: Site) -> None:
    for waiting in usage_sources.due(site.ledger, site.clock()):
        source = usage_sources.find(site.ledger, waiting.id)
        if source and source.due <= site.clock() and _claim(site, source):
            _Harvest(site, source, TURN_SECONDS).run()


def harvest_now(site: Site, source_id: str) -> Result:
    """Harvest one source to the end, whatever its state, unless the vendor has said to wait."""
    with site.work() as work:
        source = sources.find(work, source_id)
        sources.require_not_held(work, source)
    if not _claim(site, source):
        raise Conflict(_("A harvest of this source is already running."))
    return _Harvest(site, source, _NEVER).run()


def _claim(site: Site, source: Any) -> bool:
    return usage_sources.claim(site.ledger, source.id, site.clock(), _lease(site))


def _lease(site: Site) -> float:
    # Long enough for both forms of a date.
    return site.clock() + 2 * site.settings.usage.timeout + 2 * MINUTE


class _Harvest:
    """One turn at one source. Each month is a request of its own, so a notice is about just it."""

    def __init__(self, site: Site, source: Any, seconds: float) -> None:
        self._site, self._ledger, self._source = site, site.ledger, source
        self._ends = time.monotonic() + seconds
        self._server = sources.server(site, source)
        self._platforms = set(entries(source.platforms_seen))
        self._outcomes = usage_sources.outcomes(site.ledger, source.id)
        self._months = months_between(source.first_month, site.run(sources.last_due_month))
        self._stored = 0

    def run(self) -> Result:
        try:
            return self._run()
        except Exception:
            note = _("The report could not be loaded. The server's log has the details.")
            self._finish(State.FAILING, note, HOUR)
            raise
        finally:
            usage_sources.change(self._ledger, self._source.id, busy_until=0)

    def _run(self) -> Result:
        faults: Counter[str] = Counter()
        fault = not_ready = None
        for month in reversed(self._months):
            for report_id in FULL_REPORTS:
                if faults[report_id] >= _MOST_FAULTS or not self._is_missing(report_id, month):
                    continue
                if time.monotonic() > self._ends or self._has_changed():
                    return self._finish(State.DUE, Message(""), 0)
                answer = self._fetch(report_id, month)
                note = _(
                    "{report} for {month}: {cause}",
                    report=report_id,
                    month=month,
                    cause=answer.note,
                )
                if answer.outcome in _ENDINGS:
                    return self._end(answer, note)
                faults[report_id] = faults[report_id] + 1 if answer.outcome in _FAULTS else 0
                fault = fault or (note if answer.outcome in _FAULTS else None)
                not_ready = not_ready or (note if answer.outcome == Outcome.NOT_READY else None)
        if fault:
            return self._finish(State.FAILING, fault, HOUR)
        if not_ready:
            return self._finish(State.WAITING, not_ready, DAY)
        if set(self._outcomes.values()) == {Outcome.NOT_OFFERED}:
            usage_sources.forget_answers(self._ledger, self._source.id)
            note = _("It offers no PR, DR or TR report. Check its address and its release.")
            return self._finish(State.STOPPED, note, _NEVER)
        return self._finish(State.UP_TO_DATE, Message(""), 0)

    def _has_changed(self) -> bool:
        """Say whether staff have edited or removed the source. Each edit seals it anew."""
        now = usage_sources.find(self._ledger, self._source.id)
        return not now or bytes(now.sealed_credentials) != bytes(self._source.sealed_credentials)

    def _is_missing(self, report_id: str, month: str) -> bool:
        outcome = self._outcomes.get((report_id, month))
        if outcome:
            return outcome not in _SETTLED
        if self._platforms and all(self._is_stored(p, report_id, month) for p in self._platforms):
            self._record(report_id, [month], Outcome.LOADED)
            return False
        return True

    def _is_stored(self, platform: str, report_id: str, month: str) -> bool:
        """Say whether the whole report is there already, as after an upload."""
        found = usage.loads_within(month, month).filter_by(
            platform_key=normalise(platform), report=report_id, database=self._source.database
        )
        return any(
            month in load.months - load.partial_months
            and not (load.scope.filters or load.is_sample)
            and load.metrics >= FULL_REPORTS[report_id]
            for load in map(Load.of, self._ledger.rows(found))
        )

    def _fetch(self, report_id: str, month: str) -> Answer:
        usage_sources.change(self._ledger, self._source.id, busy_until=_lease(self._site))
        answer = self._server.fetch(report_id, month)
        if self._has_changed():
            return answer
        if answer.report and answer.report.id != report_id:
            answer = Answer(Outcome.NOT_OFFERED)
        if answer.outcome in _STORED:
            answer = self._take(answer, report_id, month)
        months = [month]
        if answer.outcome == Outcome.NOT_OFFERED:
            # It is asked once a month, in case that changes. The earlier months are not tried.
            earlier = (each for each in self._months if each < month)
            months += [each for each in earlier if self._is_missing(report_id, each)]
        self._record(report_id, months, answer.outcome)
        return answer

    def _take(self, answer: Answer, report_id: str, month: str) -> Answer:
        """Store the month that was asked for. Others that came with it only fill gaps."""
        report = answer.report or Report(report_id, [month], self._source.release)
        used = report.months_with_use()
        others = [each for each in self._months if each in used and each != month]
        others = [each for each in others if self._is_missing(report_id, each)]
        report.keep_months({month, *others})
        try:
            if report.months:
                self._site.run(lambda work: self._store(work, report), ACTOR)
        except Refusal as refusal:
            return Answer(Outcome.REFUSED, refusal.message)
        self._stored += len(report.months)
        self._record(report_id, others, answer.outcome)
        if month not in report.months:
            note = _("The server sent other months than the one asked for.")
            return Answer(Outcome.UNREADABLE, note)
        return answer if month in used or report.is_partial else Answer(Outcome.ZERO)

    def _record(self, report_id: str, months: list[str], outcome: Outcome) -> None:
        usage_sources.answer(self._ledger, self._source.id, report_id, months, outcome.value)
        self._outcomes |= {(report_id, month): outcome for month in months}

    def _store(self, work: Work, report: Report) -> None:
        """Store a report. A platform that the source named before, and now omits, had no use."""
        source = self._source
        if not report.months_with_use():
            report.counts.clear()
        named = {platform for platform, _name in report.counts}
        is_first = bool(named) and not self._platforms
        if named - self._platforms:
            self._platforms |= named
            usage_sources.change(self._ledger, source.id, platforms_seen=joined(self._platforms))
        reports = [report, *(self._withdraw_stand_ins() if is_first else ())]
        for each in reports:
            for platform in self._platforms or [source.name]:
                each.counts.setdefault((platform, ""), {})
            storing.store(work, each, database=source.database or None, origin=source.name)

    def _withdraw_stand_ins(self) -> list[Report]:
        """Take back the empty months that were filed under the source's own name."""
        name = self._source.name
        found = usage.LIVE_LOADS.filter_by(platform_key=normalise(name), origin=name, digest="")
        stand_ins = [Load.of(row) for row in self._ledger.rows(found)]
        for load in stand_ins:
            usage.remove_load(self._ledger, load.id)
        return [Report(load.report, sorted(load.months), load.release) for load in stand_ins]

    def _end(self, answer: Answer, note: Message) -> Result:
        state, pause = _ENDINGS[answer.outcome]
        result = self._finish(state, note, pause)
        if state == State.WAITING and answer.retry_after:
            sources.hold(self._site, self._source, answer)
            return result._replace(state=State.HELD)
        return result

    def _finish(self, state: State, note: Message, pause: float) -> Result:
        """Record the state. The pause doubles each time that nothing could be fetched."""
        source, waits = self._source, 0 if self._stored else self._source.waits
        if self._has_changed():
            return Result(State.DUE, Message(""), self._stored)
        with self._site.work(ACTOR) as work:
            due = work.now + min(pause * 2 ** min(waits, 20), max(pause, DAY))
            due = _next_due(work) if state == State.UP_TO_DATE else due
            waits = waits + 1 if pause else 0
            facts = {"state": state.value, "note": note.dumps(), "due": due, "waits": waits}
            usage_sources.change(self._ledger, source.id, asked=work.now, **facts)
            if state in (State.STOPPED, State.FAILING) or waits >= _WAITS_BEFORE_ALERT:
                message = _(
                    "Usage could not be fetched from {name}. {cause}", name=source.name, cause=note
                )
                work.alert(
                    sources.alert_key(source),
                    message,
                    routes.path(routes.USAGE_SOURCE, id=source.id),
                )
            else:
                work.clear_alert(sources.alert_key(source))
        return Result(state, note, self._stored)


def _next_due(work: Work) -> float:
    """Return when the next month is due."""
    ended = datetime.fromisoformat(f"{month_after(sources.last_due_month(work), 2)}-01T04:00")
    due = ended + timedelta(days=sources.DAYS_TO_PUBLISH)
    return due.replace(tzinfo=work.settings.timezone).timestamp()
