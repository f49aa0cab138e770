"""Posting, changing, ending and deleting notices."""

import secrets
from collections.abc import Collection, Mapping
from typing import Any

from mylib.errors import Forbidden, NotFound, Problems, Refusal
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.services.service_desk.notices import Notice, all_notices
from mylib.services.service_desk.rights import is_manager, looks_after
from mylib.work import Work

LONGEST_TEXT = 500
MOST_NOTICES = 300
KEPT_DAYS = 90


class NoticeBoard:
    """The notices as one member of staff may see and change them."""

    def __init__(self, work: Work, principals: frozenset[str]) -> None:
        self._work, self._principals = work, principals

    def notices(self) -> list[Notice]:
        """Return those that bear on their databases, even if another editor's are there too."""
        return [
            each
            for each in all_notices(self._work)
            if not each.databases or any(map(self._looks_after, each.databases))
        ]

    def may_change(self, database_ids: Collection[str]) -> bool:
        existing = [each for each in database_ids if each in self._work.library.databases]
        if not existing:
            return is_manager(self._work, self._principals)
        return all(map(self._looks_after, existing))

    def get(self, key: str) -> Notice:
        """Return a notice that they may change."""
        for notice in self.notices():
            if notice.key == key:
                self._require(notice.databases)
                return notice
        raise NotFound(_("That notice no longer exists."))

    def save(
        self,
        key: str,
        *,
        text: str,
        text_zh: str,
        databases: tuple[str, ...],
        starts: float | None,
        ends: float | None,
    ) -> None:
        """Post a notice, or with a `key` change one. Without `starts` it starts now."""
        before = self.get(key) if key else None
        self._require(databases)
        starts = self._work.now if starts is None else starts
        problems = Problems()
        with problems.noting():
            if not (text or text_zh):
                raise Refusal(_("Write the notice in at least one language."), field="text")
        with problems.noting():
            if ends is not None and ends <= starts:
                raise Refusal(_("The end must come after the start."), field="ends")
            if ends is not None and ends <= self._work.now and before is None:
                raise Refusal(_("That time has already passed."), field="ends")
        problems.raise_any()
        if before is None and len(self._kept()) >= MOST_NOTICES:
            message = _("A site keeps at most {most} notices. Delete some.", most=MOST_NOTICES)
            raise Refusal(message)
        values = {"text": text, "text_zh": text_zh, "starts": starts, "ends": ends}
        self._store(key or secrets.token_hex(8), {**values, "databases": tuple(databases)})
        said = text or text_zh
        if before:
            self._audit(databases, _("A notice was changed: {text}", text=said))
        else:
            self._audit(databases, _("A notice was posted: {text}", text=said))

    def end(self, key: str) -> None:
        """End a notice now, if it is in force."""
        notice, now = self.get(key), self._work.now
        if notice.starts <= now and not notice.has_ended(now):
            self._store(key, {**self._work.library.notices[key], "ends": now})
            self._audit(notice.databases, _("A notice was ended: {text}", text=notice.message))

    def delete(self, key: str) -> None:
        notice = self.get(key)
        self._work.library.notices = {k: v for k, v in self._kept().items() if k != key}
        self._audit(notice.databases, _("A notice was deleted: {text}", text=notice.message))

    def _looks_after(self, database_id: str) -> bool:
        return looks_after(self._work, self._principals, database_id)

    def _require(self, database_ids: Collection[str]) -> None:
        if not self.may_change(database_ids):
            raise Forbidden(_("You can manage notices only for databases that you edit."))

    def _kept(self) -> dict[str, Mapping[str, Any]]:
        """Return the stored notices, without those that ended long ago."""
        long_ago, stored = self._work.now - KEPT_DAYS * 86400, self._work.library.notices
        return {n.key: stored[n.key] for n in all_notices(self._work) if not n.has_ended(long_ago)}

    def _store(self, key: str, values: Mapping[str, Any]) -> None:
        self._work.library.notices = self._kept() | {key: values}

    def _audit(self, database_ids: tuple[str, ...], note: Message) -> None:
        only = database_ids[0] if len(database_ids) == 1 else ""
        self._work.audit(Kind.CATALOGUE, note, database=only)
