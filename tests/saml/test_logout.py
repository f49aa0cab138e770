import threading

import pytest
import requests

from mylib.protocols.saml import bindings, logout, names, signatures
from mylib.protocols.saml.metadata import Endpoint
from mylib.services.signing_out.sign_out import sign_out_vendors
from tests.support.machine import free_port
from tests.support.saml import (
    SampleVendor,
    add_vendor,
    call,
    failures,
    find,
    key_pair,
    posted_message,
    query_of,
    redirected_message,
    status_in,
)
from tests.support.sites import PASSWORD

pytestmark = pytest.mark.stores


@pytest.fixture
def portal(make_portal):
    portal = make_portal()
    portal.store_settings({"saml.logout_timeout": "60s"})
    return portal


def is_signed_in(client):
    return "/login" not in (client.get("/go/maps").location or "")


def results(page):
    rows = page.html.select("tbody tr")
    return {row.th.text: row.select_one(".badge").text for row in rows}


def open_all(client, *databases):
    return [posted_message(client.get(f"/go/{each}")) for each in databases]


def by_redirect(vendor, message, relay_state=""):
    message.set("Destination", f"{vendor.portal_url}/saml/logout")
    return bindings.by_redirect("/saml/logout", message, relay_state, vendor.keys).url


def test_our_login_ends_first_and_vendors_are_called_together(portal, listening, ann):
    maps, atlas = listening("maps", names.SOAP), listening("atlas", names.SOAP)
    unused = listening("unused", names.SOAP)
    [response, _] = open_all(ann, "maps", "atlas")
    together, seen = threading.Barrier(2, timeout=50), []
    maps.before_answering = together.wait
    atlas.before_answering = lambda: (seen.append(portal.events("sign_out")), together.wait())

    assert results(ann.press("/logout").follow()) == {"maps": "Confirmed", "atlas": "Confirmed"}
    assert len(seen[0]) == 1
    assert not is_signed_in(ann)
    assert unused.received == []
    request = maps.received[0].element
    assert find(request, "samlp:SessionIndex/text()") == find(response, "//@SessionIndex")
    assert find(request, "saml:NameID/text()") == find(response, "//saml:NameID/text()")


def test_dead_refusing_and_deaf_vendors_are_reported(portal, listening, vendor, ann):
    listening("maps", names.SOAP)
    listening("atlas", names.SOAP).status = (names.RESPONDER,)
    nowhere = (Endpoint(names.SOAP, f"http://127.0.0.1:{free_port()}/"),)
    dead = SampleVendor("https://dead.example", name="dead", logout_services=nowhere)
    add_vendor(portal, dead.metadata, "dead")
    open_all(ann, "dead", "atlas", "journals", "maps")
    assert results(ann.press("/logout").follow()) == {
        "maps": "Confirmed",
        "atlas": "Not confirmed",
        "dead": "Not confirmed",
        "Sample Press": "Not confirmed",
    }
    assert failures(portal) == ["logout_unconfirmed"] * 2


def test_a_silent_vendor_is_not_waited_for(portal, listening, ann):
    portal.store_settings({"saml.logout_timeout": "1"})
    maps = listening("maps", names.SOAP)
    maps.before_answering = maps.closing.wait
    open_all(ann, "maps")
    assert results(ann.press("/logout").follow()) == {"maps": "Not confirmed"}


def test_a_vendor_with_many_logins_does_not_keep_another_waiting(
    portal, listening, ann, monkeypatch
):
    monkeypatch.setattr("mylib.services.signing_out.back_channel._MOST_AT_ONCE", 2)
    atlas, maps = listening("atlas", names.SOAP), listening("maps", names.SOAP)
    atlas.status, told, waits = (names.RESPONDER,), threading.Event(), []
    atlas.before_answering = lambda: waits.append(told.wait(20))
    maps.before_answering = told.set
    for client in (portal.client("ann"), portal.client("ann"), ann):
        open_all(client, "atlas")
    open_all(ann, "maps")
    portal.run(lambda work: sign_out_vendors(work, work.library.readers.by_login("ann")))
    assert waits == [True] * 3
    assert failures(portal) == ["logout_unconfirmed"]


def test_a_vendor_ends_one_login_by_soap(portal, listening, ann):
    maps, atlas = listening("maps", names.SOAP), listening("atlas", names.SOAP)
    elsewhere = portal.client("ann")
    open_all(elsewhere, "maps")
    [response, _] = open_all(ann, "maps", "atlas")
    request = signatures.sign(maps.logout_request(response), maps.keys)
    answer = call(portal, "/saml/logout/soap", request)
    assert (status_in(answer), answer.get("InResponseTo")) == (["Success"], request.get("ID"))
    assert (len(maps.received), len(atlas.received)) == (0, 1)
    assert not is_signed_in(ann)
    assert is_signed_in(elsewhere)
    call(portal, "/saml/logout/soap", request, 403)
    assert failures(portal) == ["replayed"]


def test_a_vendor_gets_its_signed_answer_by_redirect(portal, listening, ann):
    maps, _atlas = listening("maps", names.REDIRECT), listening("atlas", names.SOAP)
    [response, _] = open_all(ann, "maps", "atlas")
    back = ann.get(by_redirect(maps, maps.logout_request(response), "a & b+c")).location
    assert back.startswith(f"{maps.url}/logout?SAMLResponse=")
    assert query_of(back)["RelayState"] == "a & b+c"
    assert "Signature" in query_of(back)
    assert status_in(redirected_message(back)) == ["Success"]
    assert not is_signed_in(ann)


def test_a_partial_sign_out_is_shown_before_the_vendor_is_answered(listening, vendor, ann):
    maps = listening("maps", names.POST)
    [response, _] = open_all(ann, "maps", "journals")
    request = maps.logout_request(response, f"{maps.portal_url}/saml/logout")
    form = bindings.by_post("", request, "", maps.keys).form
    report = ann.post("/saml/logout", form).follow()
    assert results(report) == {"Sample Press": "Not confirmed"}
    answer = posted_message(report.click("Continue to maps"))
    assert status_in(answer) == ["Success", "PartialLogout"]


def test_nobody_else_can_sign_a_reader_out(portal, listening, vendor, ann):
    maps = listening("maps", names.REDIRECT)
    [response] = open_all(ann, "maps")
    for keys in (None, key_pair("other")):
        url = bindings.by_redirect("/saml/logout", maps.logout_request(response), "", keys).url
        ann.get(url, status=403)
    call(portal, "/saml/logout/soap", signatures.sign(vendor.logout_request(response), vendor.keys))
    assert failures(portal) == ["unsigned", "bad_signature"]
    assert is_signed_in(ann)


def test_the_browser_carries_a_request_and_only_the_vendors_answer_counts(
    portal, listening, vendor, ann
):
    maps = listening("maps", names.REDIRECT)
    open_all(ann, "maps")
    to_vendor = ann.get(ann.press("/logout").follow().html.iframe["src"]).location
    request_id = redirected_message(to_vendor).get("ID")
    ann.get(
        by_redirect(vendor, logout.logout_response(vendor.entity_id, "", request_id)), status=400
    )
    unsigned = logout.logout_response(maps.entity_id, "", request_id)
    ann.get(bindings.by_redirect("/saml/logout", unsigned).url, status=403)
    assert results(ann.get("/logout/report")) == {"maps": "Not confirmed"}

    back = requests.get(to_vendor, allow_redirects=False, timeout=60).headers["Location"]
    assert results(portal.client().get(back).follow()) == {}
    assert results(ann.get("/logout/report")) == {"maps": "Confirmed"}


def test_vendors_are_still_told_after_a_second_password(listening, ann):
    maps = listening("maps", names.SOAP)
    open_all(ann, "maps")
    ann.submit("/login", login="ann", password=PASSWORD)
    assert maps.received == []
    assert results(ann.press("/logout").follow()) == {"maps": "Confirmed"}


def test_another_reader_at_the_same_browser_ends_the_vendors_logins(portal, listening, ann):
    maps = listening("maps", names.SOAP)
    open_all(ann, "maps")
    portal.add_reader("bob", "verified")
    ann.submit("/login", login="bob", password=PASSWORD)
    assert len(maps.received) == 1


def test_the_api_and_signing_out_everywhere_tell_vendors(portal, listening, ann):
    maps = listening("maps", names.SOAP)
    for client in (ann, portal.client("ann"), portal.client("ann")):
        open_all(client, "maps")
    ann.delete("/api/v1/session", status=(200, 204))
    assert len(maps.received) == 1
    portal.run(lambda work: sign_out_vendors(work, work.library.readers.by_login("ann")))
    assert len(maps.received) == 3
