"""Picking vendors from a stored index or by MDQ, and downloading no more than is needed."""

from datetime import UTC, datetime, timedelta

import pytest

from mylib.protocols import web_client
from mylib.protocols.saml import names, xml
from mylib.protocols.saml.metadata import Endpoint
from mylib.services.vendors import metadata_refresh
from mylib.services.vendors.metadata_refresh import refresh_all
from tests.support.federations import aggregate, publisher, signed
from tests.support.saml import SampleVendor

FIRST, SECOND = SampleVendor(), SampleVendor("https://second.example", name="Second")
MOVED = SampleVendor(consumers=(Endpoint(names.POST, "https://vendor.example/moved", 1),))
FEDERATIONS = "/manage/vendors/federations"


@pytest.fixture
def feed():
    with publisher() as served:
        yield served


def join(manager, feed, path="/all.xml", **more):
    values = {"name": "Sample", "url": feed.url + path, "certificate": feed.signer, **more}
    return manager.submit(FEDERATIONS, **values)


def stored(portal, name):
    return portal.run(lambda work: getattr(work.library.vendors[FIRST.entity_id], name))


@pytest.mark.stores
@pytest.mark.parametrize("modified", [None, datetime(2020, 1, 1, tzinfo=UTC)], ids=["etag", "date"])
def test_picking_downloads_nothing_and_a_refresh_only_what_changed(portal, manager, feed, modified):
    feed.documents["/all.xml"], feed.modified = aggregate(FIRST.metadata, SECOND.metadata), modified
    page = join(manager, feed).location
    manager.get(page, {"q": "press"}).mustcontain("Sample Press", no="second.example")
    manager.press(page, entity_id=FIRST.entity_id).follow().mustcontain("Signature checked")
    assert feed.statuses == [200]
    assert refresh_all(portal.site) == []
    assert feed.statuses == [200, 304]

    feed.documents["/all.xml"] = aggregate(MOVED.metadata)
    feed.modified = modified and modified + timedelta(1)
    assert refresh_all(portal.site) == refresh_all(portal.site) == []
    assert feed.statuses == [200, 304, 200, 304]
    assert b"/moved" in stored(portal, "metadata")
    manager.press(page, entity_id=SECOND.entity_id, status=404)


def test_the_index_holds_only_what_was_signed_and_expires_with_it(portal, manager, feed):
    until = datetime.now(UTC).replace(microsecond=0) + timedelta(2)
    feed.documents["/all.xml"] = aggregate(
        FIRST.metadata, SECOND.metadata, validUntil=xml.instant(until)
    )
    page = join(manager, feed).location
    feed.documents["/all.xml"] = feed.documents["/all.xml"].replace(b"/post", b"/forged")
    assert len(refresh_all(portal.site)) == 1
    manager.press(page, entity_id=FIRST.entity_id)
    assert b"forged" not in stored(portal, "metadata")
    assert stored(portal, "valid_until") == until.timestamp()
    portal.travel(3 * 86400)
    late = portal.client("boss").press(page, entity_id=SECOND.entity_id, status=400)
    late.mustcontain("expired on")


def test_a_federation_that_has_no_index_yet_still_gives_vendors(portal, manager, feed):
    feed.documents["/all.xml"] = aggregate(FIRST.metadata)
    page = join(manager, feed).location
    portal.run(lambda work: delattr(work.library.federations.values()[0], "index"))
    manager.press(page, entity_id=FIRST.entity_id, status=303)


def test_mdq_is_asked_for_one_signed_entity_at_a_time(portal, manager, feed):
    place = f"/mdq/entities/{FIRST.entity_id}"
    join(manager, feed, "/mdq/", is_mdq=True, certificate="", status=400).mustcontain("are signed")
    page = join(manager, feed, "/mdq/", is_mdq=True).location
    for answer, cause in [
        (None, "has no entity"),
        (FIRST.metadata, "signature is required"),
        (signed(FIRST.metadata, "other"), "does not match"),
        (signed(SECOND.metadata), "has no entity"),
    ]:
        feed.documents[place] = answer
        manager.submit(page, entity_id=FIRST.entity_id, status=(403, 404)).mustcontain(cause)
    feed.documents[place] = signed(FIRST.metadata)
    vendor_page = manager.submit(page, entity_id=FIRST.entity_id).location
    assert feed.asked[-1][1].headers["Accept"] == "application/samlmetadata+xml"
    assert stored(portal, "in_aggregate")

    feed.asked.clear()
    assert refresh_all(portal.site) == []
    assert feed.statuses == [304]
    for answer, is_withdrawn in (signed(SECOND.metadata), False), (None, True):
        feed.documents[place] = answer
        assert len(refresh_all(portal.site)) == 1
        assert stored(portal, "withdrawn") == is_withdrawn
    feed.documents[place] = signed(MOVED.metadata)
    manager.submit(f"{vendor_page}/metadata").follow().mustcontain("/moved", no="withdrawn from")


def test_mdq_from_the_command_line(portal, feed, tmp_path):
    feed.documents[f"/entities/{FIRST.entity_id}"] = signed(FIRST.metadata)
    (tmp_path / "signer.pem").write_text(feed.signer)
    add = ("vendor", "add", feed.url, "--mdq", "--certificate", tmp_path / "signer.pem")
    assert "Give the entity id" in portal.command(*add, status=1).stderr
    assert portal.command(*add, "--entity-id", FIRST.entity_id).stdout == f"{FIRST.entity_id}\n"


def test_an_mdq_service_that_hangs_is_not_waited_for_once_for_every_vendor(
    portal, manager, feed, monkeypatch
):
    page = join(manager, feed, "/", is_mdq=True).location
    for number in range(5):
        vendor = SampleVendor(f"https://v{number}.example")
        feed.documents[f"/entities/{vendor.entity_id}"] = signed(vendor.metadata)
        manager.submit(page, entity_id=vendor.entity_id, status=303)
    waits = []

    def hang(url, seconds, *_more, **_options):
        waits.append(seconds)
        raise TimeoutError("timed out")

    monkeypatch.setattr(web_client, "request", hang)
    monkeypatch.setattr(metadata_refresh, "monotonic", lambda: sum(waits))
    assert len(refresh_all(portal.site)) == 5
    assert 2 <= len(waits) <= 3
