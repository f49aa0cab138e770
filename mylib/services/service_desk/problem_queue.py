"""The staff's queue of reported problems. An editor has those of their own databases."""

from collections import Counter
from collections.abc import Collection, Iterator

from mylib import routes
from mylib.errors import NotFound
from mylib.i18n import Message, _, counted
from mylib.ledger import problem_reports
from mylib.ledger.events import Kind
from mylib.ledger.problem_reports import Report, in_state, reports
from mylib.services.service_desk.rights import looks_after
from mylib.work import Work


class Queue:
    def __init__(self, work: Work, principals: frozenset[str]) -> None:
        self._work, self._principals = work, principals

    def counts(self, is_closed: bool) -> Counter[str]:
        """Count their open or their closed reports, by database id."""
        counts = problem_reports.count_by_database(self._work.ledger, in_state(is_closed))
        return Counter({key: count for key, count in counts.items() if self._has(key)})

    def listed(
        self, is_closed: bool, database_ids: Collection[str], skip: int, most: int
    ) -> list[Report]:
        theirs = reports.c.database.in_(list(filter(self._has, database_ids)))
        ledger = self._work.ledger
        return problem_reports.find(ledger, in_state(is_closed), theirs, skip=skip, most=most)

    def get(self, report_id: int) -> Report:
        for found in problem_reports.find(self._work.ledger, reports.c.id == report_id):
            if self._has(found.database):
                return found
        raise NotFound(_("There is no such report in your queue."))

    def close(self, report_ids: Collection[int], answer: str = "") -> None:
        """Close these reports. One that is already closed keeps its answer."""
        chosen = [each for each in map(self.get, report_ids) if each.closed is None]
        ids = [each.id for each in chosen]
        problem_reports.update(self._work.ledger, ids, closed=self._work.now, answer=answer)
        for each in chosen:
            self._record(each, _("Problem report {number} was closed.", number=each.id))

    def reopen(self, report_id: int) -> None:
        found = self.get(report_id)
        if found.closed is not None:
            problem_reports.update(self._work.ledger, [found.id], closed=None)
            self._record(found, _("Problem report {number} was reopened.", number=found.id))

    def warnings(self) -> Iterator[tuple[Message, str]]:
        if waiting := self.counts(is_closed=False).total():
            message = counted(
                "{count} problem that a reader reported is waiting.",
                "{count} problems that readers reported are waiting.",
                waiting,
            )
            yield message, routes.PROBLEMS

    def _has(self, database_id: str) -> bool:
        return looks_after(self._work, self._principals, database_id)

    def _record(self, report: Report, note: Message) -> None:
        # The change is the ledger's, so its event must stand whatever becomes of the transaction.
        self._work.record(Kind.CATALOGUE, note, actor=self._work.actor, database=report.database)
