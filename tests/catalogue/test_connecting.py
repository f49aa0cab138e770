"""A vendor or a gateway sets the way in, and a vendor finds its databases."""

from datetime import date

import pytest
from webtest import Upload

from mylib.resources.acl import Rule
from mylib.services.curation import lookalikes, rights
from mylib.services.vendors import vendors
from tests.peers.apache import environment
from tests.peers.mellon import mellon
from tests.saml.test_real_vendors import signed_in_at
from tests.support.catalogue import VENDOR, names, rows
from tests.support.imports import run_import
from tests.support.machine import sample
from tests.support.saml import SampleVendor


def connection(desk, name):
    return tuple(desk.get(name, field) for field in ("access", "vendor", "gateway"))


def add_vendor(manager, metadata, name=""):
    file = Upload("metadata.xml", metadata)
    return manager.submit("/manage/vendors/add", "saml", file=file, name=name).follow()


def offered(page):
    boxes = page.html.select("#connect [name=key]")
    return {box.parent.get_text(strip=True): box.has_attr("checked") for box in boxes}


def test_the_form_keeps_the_way_in_and_its_party_in_step(desk):
    for typed, saved, is_told in (
        ({"vendor": VENDOR}, ("saml", VENDOR, ""), True),
        ({"gateway": "campus"}, ("vpn", "", "campus"), True),
        ({"access": "cas", "vendor": VENDOR}, ("saml", VENDOR, ""), True),
        ({"access": "link"}, ("link", "", ""), True),
        ({"access": "proxy", "vendor": VENDOR}, ("proxy", "", ""), True),
        ({"access": "saml", "vendor": VENDOR}, ("saml", VENDOR, ""), False),
    ):
        page = desk.manager.submit(desk.at("nature", "edit"), **typed).follow()
        assert connection(desk, "nature") == saved
        assert ("How readers get in is now" in page) is is_told
    refused = desk.manager.submit(desk.at("nature", "edit"), status=400, access="cas")
    assert "signs readers in by SAML" in refused
    desk.manager.submit(desk.at("News", "add-database"), name="Post", vendor=VENDOR)
    assert connection(desk, "post") == ("saml", VENDOR, "")


def test_a_bulk_edit_does_too_and_refuses_what_cannot_work(desk):
    desk.set("nature", vendor=VENDOR)
    path = desk.several("access", "nature", "times")
    desk.manager.submit(path, vendor=VENDOR)
    assert connection(desk, "nature") == connection(desk, "times") == ("saml", VENDOR, "")
    for typed in (
        {"access": "saml"},
        {"access": "vpn"},
        {"vendor": VENDOR, "gateway": "campus"},
        {"access": "proxy", "gateway": "campus"},
    ):
        assert desk.manager.submit(path, status=400, **typed).html.select(".error")
    desk.manager.submit(path, gateway="campus")
    assert connection(desk, "times") == ("vpn", "", "campus")


def test_an_import_does_too_and_a_second_one_changes_nothing(desk):
    desk.set("opera", access="proxy")
    desk.set("times", gateway="campus")
    table = [
        ["name", "access", "vendor", "gateway"],
        ["Nature", "link", VENDOR, ""],
        ["Opera", "proxy", VENDOR, ""],
        ["Quarks", "", "", "campus"],
        ["Times", "proxy", "", "campus"],
        ["Post", "cas", VENDOR, ""],
    ]
    said = run_import(desk.portal, "databases", table)
    assert "overrules their way in: 4 (Nature, Opera, Quarks, Post)" in said
    assert "not vpn: 1 (Times)" in said
    assert [connection(desk, id) for id in ("nature", "opera", "post", "quarks", "times")] == [
        *[("saml", VENDOR, "")] * 3,
        ("vpn", "", "campus"),
        ("proxy", "", ""),
    ]
    assert "5 unchanged" in run_import(desk.portal, "databases", table)


def test_fields_show_only_for_their_way_in(desk):
    def shown(client, way):
        page = client.get(desk.at("nature", "edit")).html
        option = page.select_one(f"[name=access] [value={way}]")
        fields = page.select(f'.field[data-if~="{option["data-switch"]}"] [name]')
        return {each["name"] for each in fields}

    assert shown(desk.manager, "link") == {"needs_proxy", "no_sign_in"}
    assert shown(desk.manager, "cas") == {"vendor", "entitlements"}
    assert shown(desk.manager, "vpn") == {"gateway"}
    assert shown(desk.manager, "proxy") == {"hosts", "stanza"}
    desk.set("nature", vendor=VENDOR)
    assert not desk.editor.get(desk.at("nature", "edit")).html.select("[name=needs_proxy]")


def test_staff_filter_by_connection_and_change_all_that_match(desk):
    desk.set("nature", url="https://ez.lib.example/login?url=https://www.quay.test/a")
    desk.set("opera", url="https://quay.test:8443/", publisher="Éditions Quay", vendor=VENDOR)
    desk.set("times", url="https://notquay.test/", subjects=("News",))
    for asked, expected in (
        ({"host": "quay.test"}, "Nature Opera"),
        ({"host": " HTTPS://www.Quay.test/search?x "}, "Nature"),
        ({"host": "*.quay.test; quarks.example"}, "Nature Opera Quarks"),
        ({"host": "quay"}, "Nature Opera Times"),
        ({"host": "/"}, ""),
        ({"publisher": "editions"}, "Opera"),
        ({"vendor": VENDOR}, "Opera"),
        ({"vendor": "gone"}, ""),
        ({"subject": "News"}, "Times"),
        ({"access": "link", "host": "quay.test"}, "Nature"),
    ):
        assert names(desk.manager.get("/manage/catalogue", asked)) == expected.split(), asked
    assert names(desk.editor.get("/manage/catalogue?host=quay")) == ["Nature"]
    form = desk.manager.get("/manage/catalogue?host=quay&access=link").forms["several"]
    form["action"], form["all"] = "mark", "found"
    desk.manager.submit(form.submit().request.path_qs, flag="new")
    assert names(desk.manager.get("/manage/catalogue?state=new")) == ["Nature", "Times"]


def test_a_database_at_a_host_with_no_dot_is_offered_under_that_host(desk):
    desk.set("opera", url="http://localhost:6545/opera", publisher="Quay Press")
    page = add_vendor(desk.manager, SampleVendor("https://login.quay.test").metadata, "Quay Press")
    assert offered(page) == {"Opera": False}
    assert page.html.select_one("#connect legend").text.startswith("localhost")


def test_a_new_vendor_offers_its_lookalikes_and_keeps_its_name(desk):
    desk.set("nature", url="https://ez.lib.example/login?url=https://link.quay.test/a")
    desk.set("quarks", url="https://quaygroup.test/", publisher="Quay")
    desk.set("opera", publisher="Quay Press Ltd")
    desk.portal.add_database("taken", url="https://quay.test/", vendor=VENDOR)
    metadata = SampleVendor("https://login.quay.test").metadata
    page = add_vendor(desk.manager, metadata, "Quay Press")
    assert offered(page) == {
        "Nature": True,
        "Quarks": True,
        "Opera": False,
        f"Taken(now connected to {VENDOR})": False,
    }
    path = page.request.path
    assert "2 databases were connected to Quay Press" in page.forms["connect"].submit().follow()
    assert connection(desk, "nature") == ("saml", "https://login.quay.test/sp", "")
    assert desk.get("nature", "url") == "https://link.quay.test/a"
    assert offered(desk.manager.get(f"{path}/databases?q=times&tick=all")) == {"Times": True}
    assert "Tick at least one" in desk.manager.press(f"{path}/databases", status=400)
    refreshed = desk.manager.submit(f"{path}/metadata", file=Upload("new.xml", metadata)).follow()
    assert refreshed.html.h1.text == "Quay Press"


def test_real_vendors_find_their_hosts_in_a_real_list(portal):
    portal.command("import", "databases", sample("libguides-az.csv"))
    elsewhere = SampleVendor("https://sp.vanderbilt.edu", name="Gale Cengage Learning")

    def likely(work, add, source):
        found = lookalikes.lookalikes(work, add(work, source))
        return {each.domain: len(each.databases) for each in found if each.is_likely}

    for add, source, expected in (
        (vendors.add_cas_vendor, "https://login.gale.com/cas/", {"gale.com": 82}),
        (vendors.add_saml_vendor, elsewhere.metadata, {"gale.com": 82}),
        (vendors.add_saml_vendor, sample("sp-wiley.xml").read_bytes(), {"wiley.com": 6}),
    ):
        assert portal.run(lambda work, a=add, s=source: likely(work, a, s)) == expected


def test_the_test_says_what_would_stop_it_and_never_gets_round_the_decision(desk):
    vendor = SampleVendor("https://quay.test")
    path = add_vendor(desk.manager, vendor.metadata).request.path + "/test"
    assert "No database uses this vendor" in desk.manager.get(path)
    desk.set("opera", vendor=vendor.entity_id, ends=date(2001, 1, 1))
    desk.set("quarks", vendor=vendor.entity_id, onsite_only=True)
    desk.set("times", vendor=vendor.entity_id)
    desk.rule("News", "boss", Rule.DENY)
    page = desk.manager.get(path)
    assert rows(page) == ["Quarks On site only", "Times Denied to you", "Opera Licence ended"]
    assert "test" not in page.forms
    desk.set("nature", vendor=vendor.entity_id)
    desk.do("nature", rights.set_inheritance, False)
    before = desk.state()
    for id, grant in (("opera", "yes"), ("quarks", "yes"), ("times", "yes"), ("nature", "")):
        desk.manager.press(path, status=403, database=desk.key(id), grant=grant)
    desk.editor.press(path, status=403, database=desk.key("nature"), grant="yes")
    assert desk.state() == before

    page = desk.manager.get(path)
    assert "granted to nobody" in page
    assert "staff roles open nothing by themselves" in page
    assert "SAMLResponse" in page.forms["test"].submit().follow()
    assert list(desk.manager.listed()) == ["nature"]
    desk.portal.travel(86400)
    assert desk.portal.client("boss").listed() == {}


@pytest.mark.peer
def test_three_forms_lead_from_metadata_to_a_sign_in_at_mod_auth_mellon(make_portal):
    portal = make_portal({"scope": "library.example"}).listen()
    portal.add_reader("boss", "manager")
    with mellon(portal.client().get("/saml/metadata").body) as peer:
        portal.add_database("journals", url=f"{peer.url}/secure")
        page = add_vendor(portal.client("boss"), peer.metadata, "Sample Press")
        test = page.forms["connect"].submit().location
        browser, page = signed_in_at(test, "boss")
        page = browser.submit(page, "form[@id='test']")
        assert environment(page.text)["affiliation"] == "member@library.example"
