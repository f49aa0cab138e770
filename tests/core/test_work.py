import pytest

from mylib.i18n import _
from mylib.ledger import events
from mylib.ledger.events import Kind
from mylib.services.browsing.entries import entries
from mylib.services.curation import catalogue
from mylib.services.operations.audit_trail import deliver_audits

pytestmark = pytest.mark.stores


def test_an_edit_s_event_survives_a_crash_before_it_reaches_the_ledger(portal, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(events, "store", lambda *arguments: 1 / 0)
        portal.add_database("maps", roles=())
    assert portal.events(Kind.CATALOGUE) == []
    portal.add_database("atlas", roles=())
    portal.run(deliver_audits)
    assert [event.database for event in portal.events(Kind.CATALOGUE)] == ["maps", "atlas"]


def test_an_undone_edit_leaves_no_event_no_call_and_nothing_in_the_cache(portal):
    calls = []
    with portal.site.work() as work:
        catalogue.add_database(work, work.library.tree, "Undone")
        work.after_commit(lambda: calls.append("mail"))
        work.record(Kind.SYSTEM, _("Saved."))
        assert [entry.name for entry in entries(work)] == ["Undone"]
        work.abort()
    assert (calls, portal.events(Kind.CATALOGUE), len(portal.events(Kind.SYSTEM))) == ([], [], 1)
    portal.add_database("kept", roles=())
    assert [entry.name for entry in portal.run(entries)] == ["Kept"]


def test_a_conflict_is_retried_on_the_other_writer_s_result(portal):
    seen = []

    def append(work):
        seen.append(work.library.tree.description)
        if len(seen) == 1:
            portal.run(lambda other: setattr(other.library.tree, "description", "theirs"))
        work.library.tree.description += "+ours"

    portal.run(append)
    assert portal.run(lambda work: work.library.tree.description) == "theirs+ours"
    assert seen == ["", "theirs"]
