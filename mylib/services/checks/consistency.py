"""Do the indexes and references agree with what they point to?"""

from collections.abc import Iterator

from mylib.i18n import Message, _
from mylib.ledger.balances import unbalanced_pools
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.library import Library
from mylib.work import Work

_LOADED_AT_ONCE = 5000


def inconsistencies(work: Work) -> Iterator[Message]:
    yield from _tree(work.library)
    yield from _references(work.library)
    yield from _readers(work)
    for pool in unbalanced_pools(work.ledger):
        yield _("The totals of the pool {name} differ from its history.", name=pool)


def _tree(library: Library) -> Iterator[Message]:
    nodes = {node.key: node for node in (library.tree, *library.tree.descendants())}
    databases = {node.id: node for node in nodes.values() if isinstance(node, Database)}
    for actual, index in ((nodes, library.nodes), (databases, library.databases)):
        for key in sorted({*actual, *index}):
            if actual.get(key) is not index.get(key):
                name = (actual.get(key) or index[key]).name
                yield _("The tree and its index disagree about {name}.", name=name)
    for folder in (node for node in nodes.values() if isinstance(node, Folder)):
        for child in folder.children():
            if child.__parent__ is not folder:
                yield _("{name} does not inherit from the folder that holds it.", name=child.name)


def _references(library: Library) -> Iterator[Message]:
    for node in library.nodes.values():
        named = [(role, library.roles) for role in node.grants]
        if isinstance(node, Database):
            named += [(node.vendor, library.vendors), (node.gateway, library.gateways)]
        for name, known in named:
            if name and name not in known:
                yield _("{name} refers to {other}, which is missing.", name=node.name, other=name)


def _readers(work: Work) -> Iterator[Message]:
    readers, count = work.library.readers, 0
    for count, reader in enumerate(readers, 1):
        is_indexed = (not reader.login or readers.by_login(reader.login) is reader) and (
            not reader.card or readers.by_card(reader.card) is reader
        )
        if not is_indexed and not readers.is_in_backlog(reader):
            yield _("The reader {name} is missing from an index.", name=reader.login or reader.id)
        if count % _LOADED_AT_ONCE == 0:
            work.connection.cacheGC()
    if count != readers.count():
        yield _(
            "There are {count} readers, but {kept} are counted.", count=count, kept=readers.count()
        )
