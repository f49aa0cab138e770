"""Two changes that are each fine alone, and that touch no object in common."""

import pytest
from ZODB.POSException import ConflictError

from mylib.resources.gateway import Gateway
from mylib.services.curation import catalogue
from mylib.services.curation.catalogue import find_database, find_folder
from mylib.services.operations.audit_trail import deliver_audits
from mylib.services.vpn.gateways import remove_gateway


def moving(name, destination):
    return lambda work: catalogue.move_node(
        work, find_folder(work, name), find_folder(work, destination)
    )


def attaching_the_gateway(work):
    catalogue.update_node(work, find_database(work, "times"), access="vpn", gateway="campus")


def removing_the_gateway(work):
    remove_gateway(work, work.library.gateways["campus"])


def renaming(name):
    return lambda work: catalogue.update_node(work, find_folder(work, name), name_zh="同名")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (moving("Journals > Science", "News"), moving("News", "Journals > Science > Physics")),
        (attaching_the_gateway, removing_the_gateway),
        (renaming("Journals"), renaming("News")),
    ],
    ids=["a loop of folders", "a missing gateway", "twin folders"],
)
def test_the_later_one_must_look_again(desk, one, other):
    # In a very small library, any two changes meet in the same BTree bucket.
    desk.add_many("Journals > Arts", 200)
    desk.portal.add_database("last", "Zoology")
    desk.portal.run(lambda work: work.library.gateways.update({"annex": Gateway("annex")}))
    site = desk.portal.site
    site.run(deliver_audits)
    with pytest.raises(ConflictError), site.work() as work:
        one(work)
        site.run(other)
