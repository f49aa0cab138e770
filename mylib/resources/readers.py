"""All the accounts, and the indexes that find one among a million."""

import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from BTrees.Length import Length
from BTrees.LOBTree import LOBTree
from persistent import Persistent
from ZODB.utils import p64, u64

from mylib.errors import Conflict
from mylib.i18n import _
from mylib.resources.claims import STRUCTURE
from mylib.resources.indexes import NameIndex, NumberIndex, TextIndex
from mylib.resources.reader import Reader
from mylib.resources.revision import claims_of
from mylib.resources.role import TIERS
from mylib.text import fold, normalise

_LAST_CHARACTER = "\U0010ffff"
_SETS = ("_by_text", "_by_role")
_NAMES = {"_by_login": "login", "_by_card": "card"}


class IndexEntry(NamedTuple):
    tree: str
    key: str
    reader_id: int

    @property
    def field(self) -> str:
        return _NAMES.get(self.tree, "")


class Readers(Persistent):
    def __init__(self) -> None:
        # Each page of this tree brings dozens of readers' stubs into memory. So it only keeps
        # them stored and in order, and one reader is fetched through the next.
        self._by_id = LOBTree()
        self._object_ids = NumberIndex()
        self._by_login = NameIndex()
        self._by_card = NameIndex()
        self._by_subject = NameIndex()
        # Folded names and e-mail addresses, each followed by NUL and the reader's id.
        self._by_text = TextIndex()
        # The same, for the roles that staff gave, tiers apart.
        self._by_role = TextIndex()
        # Runs of ids that an import has yet to index: by first id, its end and when it last moved.
        self._backlogs = LOBTree()
        self.count = Length()

    def __iter__(self) -> Iterator[Reader]:
        yield from self._by_id.values()

    def get(self, reader_id: int) -> Reader | None:
        return self._load(reader_id) if reader_id in self._object_ids else None

    def by_login(self, login: str) -> Reader | None:
        return self.get(self._by_login.get(normalise(login), 0))

    def by_card(self, card: str) -> Reader | None:
        return self.get(self._by_card.get(normalise(card), 0))

    def by_login_or_card(self, typed: str) -> Reader | None:
        return self.get(self.id_of(typed) or 0)

    def id_of(self, typed: str) -> int | None:
        """Return the id that `by_login_or_card` would find, without loading the reader."""
        key = normalise(typed)
        reader_id: int | None = self._by_card.get(key) or self._by_login.get(key)
        return reader_id

    def by_subject(self, authenticator: str, subject: str) -> Reader | None:
        return self.get(self._by_subject.get(f"{authenticator}\0{subject}", 0))

    def with_email(self, email: str) -> Iterator[Reader]:
        found = self._filed_under(self._by_text, fold(email))
        return (reader for reader in found if normalise(reader.email) == normalise(email))

    def with_role(self, role: str) -> Iterator[Reader]:
        """Return the readers to whom staff gave this role, which is not a tier."""
        return self._filed_under(self._by_role, role)

    def cards(self) -> Iterator[str]:
        """Give every card number, normalised, without loading any reader."""
        yield from self._by_card.iterkeys()

    def newest(self, most: int) -> list[Reader]:
        found: list[Reader] = []
        with suppress(ValueError):  # There are no more.
            while len(found) < most:
                found.append(self._by_id[self._by_id.maxKey(found[-1].id - 1 if found else None)])
        return found

    def search(self, start: str) -> Iterator[Reader]:
        """Yield readers whose login, card, name, last name or e-mail address begins
        with `start`.
        """
        key, text = normalise(start), fold(start)
        texts = self._by_text.keys(text, text + _LAST_CHARACTER)
        seen = set()
        for ids in (
            self._by_login.itervalues(key, key + _LAST_CHARACTER),
            self._by_card.itervalues(key, key + _LAST_CHARACTER),
            map(_id_in, texts),
        ):
            for reader_id in ids:
                if reader_id not in seen:
                    seen.add(reader_id)
                    yield self._load(reader_id)

    def add(self, **values: Any) -> Reader:
        reader = Reader()
        # Ids rise with time, so that a large import appends to the tree and rewrites little of it.
        while not reader.id or reader.id in self._object_ids:
            reader.id = time.time_ns() // 256 * 256 + secrets.randbelow(256)
        self.change(reader, **values)
        self._store(reader)
        return reader

    def change(self, reader: Reader, **values: Any) -> None:
        """Set attributes and keep the indexes true. Nothing changes if a name is taken."""
        changes = {name: value for name, value in values.items() if getattr(reader, name) != value}
        for field in ("login", "card"):
            if changes.get(field):
                self.refuse_taken(field, changes[field], reader)
                claims_of(self).take(f"name {normalise(changes[field])}")
        if set(changes.get("roles", ())).difference(TIERS):
            claims_of(self).rely_on(STRUCTURE)
        if changes:
            self._refuse_in_backlog(reader)
        before = index_entries(reader)
        for name, value in changes.items():
            setattr(reader, name, value)
        after = index_entries(reader)
        for entry in before - after:
            self._unindex(entry)
        for entry in after - before:
            self._index(entry)

    def refuse_taken(self, field: str, typed: str, by_other_than: Reader | None = None) -> None:
        """Refuse a login or card number that another reader has.

        Logins and cards are typed into the same box, so they share one set of names.
        """
        if self.by_login_or_card(typed) not in (None, by_other_than):
            raise name_taken(field, typed)

    def remove(self, reader: Reader) -> None:
        self._refuse_in_backlog(reader)
        claims_of(self).take(f"reader {reader.id}")
        self._discard(reader)

    def add_unindexed(self, **values: Any) -> Reader:
        """Store a reader without indexing them.

        A large import does so, notes a backlog, and later calls `index_late`.
        """
        reader = Reader()
        for name, value in values.items():
            if getattr(reader, name) != value:
                setattr(reader, name, value)
        self._store(reader)
        return reader

    def index_late(self, entry: IndexEntry) -> bool:
        """Index a reader whom `add_unindexed` stored.

        If the name has been taken meanwhile, remove the reader and return False.
        """
        holder = entry.field and (self._by_card.get(entry.key) or self._by_login.get(entry.key))
        if holder and holder != entry.reader_id:
            if reader := self.get(entry.reader_id):
                self._discard(reader)
            return False
        self._index(entry)
        return True

    def backlogs(self) -> list[tuple[range, float]]:
        return [(range(first, end), at) for first, (end, at) in self._backlogs.items()]

    def note_backlog(self, ids: range, now: float) -> None:
        end, _at = self._backlogs.get(ids.start, (0, 0))
        self._backlogs[ids.start] = (max(end, ids.stop), now)

    def close_backlog(self, ids: range) -> None:
        """Forget the backlog of these ids, unless it has grown past them."""
        if self._backlogs.get(ids.start, (0, 0))[0] == ids.stop:
            del self._backlogs[ids.start]

    def is_in_backlog(self, reader: Reader) -> bool:
        return any(reader.id in ids for ids, _at in self.backlogs())

    def _refuse_in_backlog(self, reader: Reader) -> None:
        if self.is_in_backlog(reader):
            raise Conflict(_("This account is still being imported. Try again in a few minutes."))

    def _store(self, reader: Reader) -> None:
        self._p_jar.add(reader)
        self._by_id[reader.id], self._object_ids[reader.id] = reader, u64(reader._p_oid)
        self.count.change(1)

    def _load(self, reader_id: int) -> Reader:
        reader: Reader = self._p_jar.get(p64(self._object_ids[reader_id]))
        return reader

    def _discard(self, reader: Reader) -> None:
        for entry in index_entries(reader):
            self._unindex(entry)
        del self._by_id[reader.id], self._object_ids[reader.id]
        # So that an edit to an account conflicts with its deletion.
        reader._p_changed = True
        self.count.change(-1)

    def _filed_under(self, index: TextIndex, key: str) -> Iterator[Reader]:
        return (self._load(_id_in(entry)) for entry in index.keys(f"{key}\0", f"{key}\1"))

    def _index(self, entry: IndexEntry) -> None:
        tree, key, reader_id = entry
        if tree in _SETS:
            getattr(self, tree).add(f"{key}\0{reader_id}")
        else:
            getattr(self, tree)[key] = reader_id

    def _unindex(self, entry: IndexEntry) -> None:
        tree, key, reader_id = entry
        if tree in _SETS:
            getattr(self, tree).discard(f"{key}\0{reader_id}")
        elif getattr(self, tree).get(key) == reader_id:
            del getattr(self, tree)[key]


def name_taken(field: str, name: str) -> Conflict:
    message = _("{name} already belongs to another account.", name=name)
    return Conflict(message, field=field, code="taken")


def index_entries(reader: Reader) -> set[IndexEntry]:
    name = fold(reader.name)
    keys = (
        ("_by_login", normalise(reader.login)),
        ("_by_card", normalise(reader.card)),
        ("_by_subject", reader.subject and f"{reader.authenticator}\0{reader.subject}"),
        *(("_by_text", text) for text in (name, name.rpartition(" ")[2], fold(reader.email))),
        *(("_by_role", role) for role in reader.roles if role not in TIERS),
    )
    return {IndexEntry(tree, key, reader.id) for tree, key in keys if key}


def _id_in(entry: str) -> int:
    return int(entry.rpartition("\0")[2])
