"""Whatever an editor of two subtrees tries, in any order, the limits hold."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.resources.acl import Rule
from mylib.resources.database import MANAGERS_FIELDS, Database
from mylib.resources.folder import Folder
from mylib.security.principals import principals_of
from mylib.services.curation import bin, editing, history, moving, restoring, sharing
from mylib.services.curation.authority import Authority
from tests.support.catalogue import CONNECTED

STEPS = ("move", "move", "move", "delete", "revert", "list", "connect", "grant", "stop", "lift")
PICK = st.integers(0, 99)


def take(step, work, by, node, folder):
    library, ann = work.library, work.library.readers.by_login("ann")
    if node.key not in library.nodes:
        if node.key in library.bin:
            bin.restore(work, by, node)
    elif step == "revert":
        for version in list(history.versions_after(library, node, 0))[:2]:
            restoring.restore_version(work, by, node, version, version.values)
    elif step in ("list", "connect") and isinstance(node, Database):
        editing.save(work, by, node, {"also_in": (folder.key,)} if step == "list" else CONNECTED)
    else:
        {
            "move": lambda: moving.move(work, by, [node], folder),
            "delete": lambda: bin.delete(work, by, node),
            "grant": lambda: sharing.set_rule(work, by, node, ann, Rule.GRANT, None),
            "stop": lambda: sharing.set_inheritance(work, by, node, False),
            "lift": lambda: sharing.remove_rule(work, by, node, ann, Rule.DENY),
        }.get(step, lambda: None)()


def test_the_limits_hold(desk):
    desk.rule("News", "ed", Rule.EDIT)
    desk.rule("Journals", "ann", Rule.DENY)
    desk.rule("News", "ann", Rule.GRANT)
    desk.set("quarks", **CONNECTED)
    desk.set("quarks", access="link", **{name: getattr(Database, name) for name in MANAGERS_FIELDS})

    @settings(max_examples=150)
    @given(st.lists(st.tuples(st.sampled_from(STEPS), PICK, PICK), min_size=10, max_size=30))
    def check(steps):
        with desk.portal.site.work("ed") as work:
            library = work.library
            by = Authority(
                library, principals_of(library, library.readers.by_login("ed"), work.today)
            )
            nodes = sorted(library.nodes.values(), key=lambda node: node.path)
            outside = [node for node in nodes if not by.may_edit(node)]
            before = [(node.path, history.values_of(node)) for node in outside]
            for step, first, second in steps:
                folders = [n for n in nodes if isinstance(n, Folder) and n.key in library.nodes]
                with suppress(Refusal):
                    take(step, work, by, nodes[first % len(nodes)], folders[second % len(folders)])

            assert [(node.path, history.values_of(node)) for node in outside] == before
            assert all(node.key in library.nodes for node in outside)
            assert {node.key for node in library.tree.subtree()} == set(library.nodes)
            denied = principals_of(library, library.readers.by_login("ann"), work.today)
            for database in library.databases.values():
                assert not bin.is_connected(database)
                assert not set(database.also_in) & {node.key for node in outside}
                if database.id != "times":
                    assert sharing.last_day_of_access(database, denied, work.today) is None
            work.abort()

    check()
