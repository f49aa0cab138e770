"""Published databases that no grant reaches."""

from datetime import date

from mylib.resources.acl import Rule
from mylib.services.curation import rights, unopenable
from tests.support.catalogue import names


def test_they_are_found_as_grants_come_and_go(desk):
    def found():
        ids = desk.portal.run(lambda w: [d.id for d in unopenable.databases_nobody_can_open(w)])
        assert names(desk.manager.get(unopenable.LIST_PATH)) == [id.title() for id in ids]
        return ids

    desk.portal.add_database("hidden", roles=(), draft=True)
    desk.portal.add_database("over", roles=(), ends=date(2001, 1, 1))
    assert found() == []
    desk.do("Journals > Science", rights.set_inheritance, False)
    assert found() == ["nature", "quarks"]
    today = desk.portal.run(lambda work: work.today)
    desk.rule("Journals > Science > Physics", "ann", Rule.GRANT, today)
    assert found() == ["nature"]
    desk.do("nature", rights.grant_role, "cardholder", today)
    assert found() == []
    desk.portal.travel(86400)
    desk.manager = desk.portal.client("boss")
    assert found() == ["nature", "quarks"]
