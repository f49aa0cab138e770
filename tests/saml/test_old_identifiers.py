"""Readers keep the identifiers that vendors had from the provider that we replaced."""

import base64
import io
import json
import random
import subprocess
from urllib.parse import quote

import pytest
from webtest import Upload

from mylib.ledger import old_identifiers as stored
from mylib.migrations import mark_self_registered
from mylib.protocols.saml import names, signatures
from mylib.protocols.saml.computed_ids import compute
from mylib.services.accounts import readers
from mylib.services.accounts.account_deletion import delete_reader
from mylib.services.accounts.own_data import own_data
from mylib.services.reporting.abuse import heaviest_day, look_up
from mylib.services.vendors import identifier_import, identifier_table, vendors
from mylib.services.vendors.old_identifiers import NAME_ID, old_identifiers
from tests.support.machine import require_program
from tests.support.saml import SampleVendor, add_vendor, attributes_in, call, find, posted_message
from tests.support.sites import PASSWORD
from tests.support.vendors import bearer, vendor_token

VENDOR = SampleVendor("https://sp.example.org")
OTHER = SampleVendor("https://other.example", name="Other")
SALT = "base64:" + base64.b64encode(bytes(range(16))).decode()


def by_shibboleth(source):
    recipes = ("shibboleth-base64", "shibboleth-base32")
    return [compute(each, bytes(range(16)), "urn:us", VENDOR.entity_id, source) for each in recipes]


IN_BASE64, IN_BASE32 = by_shibboleth("cyd")
COMPUTED = {
    "saml.old_salt": SALT,
    "saml.old_name_id": "shibboleth-base64",
    "saml.old_pairwise_id": "shibboleth-base32",
}


@pytest.fixture
def portal(make_portal, request):
    portal = make_portal({"scope": "campus.example", **getattr(request, "param", {})})
    for login in ("cyd", "ann", "bob"):
        portal.add_reader(login, "verified")
    released = ("pairwise-id", "eduPersonTargetedID")
    portal.vendor_page = add_vendor(portal, VENDOR.metadata, settings={"attributes": released})
    add_vendor(portal, OTHER.metadata, "maps")
    return portal


@pytest.fixture
def load(portal, tmp_path):
    """`load("ann,A1")` imports rows for VENDOR, and gives what the command printed."""

    def load(*rows, options=(), status=0, header="vendor,login,identifier"):
        lines = [
            header,
            *(row if "://" in row[:9] else f"{VENDOR.entity_id},{row}" for row in rows),
        ]
        (tmp_path / "old.csv").write_text("\n".join(lines), "utf-8")
        command = ("import", "identifiers", tmp_path / "old.csv", *options)
        return portal.command(*command, status=status).output

    return load


def response_for(portal, login, database="journals"):
    return posted_message(portal.client(login).get(f"/go/{database}"))


def known_as(portal, login, database="journals"):
    return find(response_for(portal, login, database), "//saml:Subject/saml:NameID/text()")[0]


def traced(portal, text):
    return portal.run(lambda work: [s.reader.login for s in look_up(work, text, work.now).suspects])


def with_reader(portal, login, job):
    return portal.run(lambda work: job(work, readers.find_reader(work, login)))


def test_we_compute_the_values_that_shibboleths_own_tests_expect():
    expected = ["Vl6z6K70iLc4AuBoNeb59Dj1rGw=", "KZPLH2FO6SELOOAC4BUDLZXZ6Q4PLLDM"]
    assert by_shibboleth("at1-Data") == expected


@pytest.mark.parametrize(
    ("portal", "source"),
    [
        (COMPUTED | {"saml.old_source": "upper-case-login"}, "S17"),
        (COMPUTED | {"saml.old_source": "card"}, "0042"),
        (COMPUTED | {"saml.old_source": "email"}, "Sam@campus.example"),
    ],
    indirect=["portal"],
)
def test_the_source_can_be_another_part_of_the_account(portal, source):
    portal.add_reader("s17", "verified", card="0042", email="Sam@campus.example")
    assert known_as(portal, "s17") == by_shibboleth(source)[0]


@pytest.mark.peer
def test_simplesamlphps_pairwise_id_is_what_phps_hmac_gives():
    script = 'echo hash_hmac("sha256", "安ann|https://sp.example.org/sp", "salt");'
    php = subprocess.run([require_program("php", "php-cli"), "-r", script], capture_output=True)
    ours = compute("simplesamlphp-pairwise", b"salt", "urn:us", VENDOR.entity_id, "安ann")
    assert ours == php.stdout.decode()


@pytest.mark.stores
@pytest.mark.parametrize("portal", [COMPUTED], indirect=True)
def test_shibboleths_computed_ids_are_sent_traced_and_signed_out(portal):
    reader = portal.client("cyd")
    response = posted_message(reader.get("/go/journals"))
    assert find(response, "//saml:Subject/saml:NameID/text()") == [IN_BASE64]
    assert attributes_in(response) == {
        "pairwise-id": [f"{IN_BASE32}@campus.example"],
        "eduPersonTargetedID": [IN_BASE64],
    }
    for clue in (
        IN_BASE64,
        quote(IN_BASE64),
        f"{portal.url}/saml/metadata!{VENDOR.entity_id}!{IN_BASE64}",
        f"user {IN_BASE32.lower()}@campus.example",
    ):
        assert traced(portal, clue) == ["cyd"]
    request = signatures.sign(VENDOR.logout_request(response), VENDOR.keys)
    call(portal, "/saml/logout/soap", request)
    assert "/login" in reader.get("/go/journals").location


@pytest.mark.parametrize("portal", [COMPUTED], indirect=True)
def test_a_computed_id_stays_with_its_reader_when_the_login_goes_to_another(portal):
    assert known_as(portal, "cyd") == IN_BASE64
    with_reader(portal, "cyd", lambda work, it: readers.update_reader(work, it, login="new"))
    portal.add_reader("cyd", "verified")
    assert known_as(portal, "cyd") != IN_BASE64
    assert known_as(portal, "new") == IN_BASE64


@pytest.mark.stores
@pytest.mark.parametrize("portal", [COMPUTED], indirect=True)
@pytest.mark.parametrize("was_used", [True, False])
def test_a_deleted_readers_id_is_erased_and_given_to_nobody_else(portal, load, was_used):
    if was_used:
        known_as(portal, "cyd")
        export = with_reader(portal, "cyd", lambda work, it: "".join(own_data(work, it)))
        assert {each["identifier"] for each in json.loads(export)["old_identifiers"]} == {
            IN_BASE64,
            IN_BASE32,
        }
    with_reader(portal, "cyd", delete_reader)
    rows = portal.site.ledger.rows(stored.table.select())
    assert {(row.reader_id, row.identifier) for row in rows} == {(None, "")}
    portal.add_reader("cyd", "verified")
    assert known_as(portal, "cyd") != IN_BASE64
    if was_used:
        assert "has been deleted" in load(f"ann,{IN_BASE64}", status=1)


def test_undoing_an_import_of_readers_frees_their_identifiers(portal, load, tmp_path):
    (tmp_path / "readers.csv").write_text("login,name\ndan,Dan\n")
    for _again in range(2):
        said = portal.command("import", "readers", tmp_path / "readers.csv").stderr
        assert "1 new" in load("dan,D1")
        portal.command("imports", "undo", said.partition("imports undo ")[2].split()[0])


@pytest.mark.stores
@pytest.mark.parametrize("portal", [COMPUTED | {"saml.old_source": "card"}], indirect=True)
def test_a_cards_identifiers_go_with_it_when_it_is_linked(portal, load):
    portal.add_reader("0042", "cardholder", card="0042")
    load("0042,listed")
    portal.client("ann").submit(
        "/account/card", card="0042", pin=PASSWORD, password=PASSWORD, status=303
    )
    later = SampleVendor(f"{VENDOR.url}/later")
    add_vendor(portal, later.metadata, "later")
    assert known_as(portal, "ann") == "listed"
    for database, vendor in ("maps", OTHER), ("later", later):
        expected = compute("shibboleth-base64", bytes(range(16)), "", vendor.entity_id, "0042")
        assert known_as(portal, "ann", database) == expected


@pytest.mark.parametrize("portal", [COMPUTED], indirect=True)
def test_nobody_gets_an_old_id_by_registering_its_login(portal):
    body = {"login": "carol", "password": PASSWORD, "email": "carol@example.org", "name": "Carol"}
    portal.client().post_json("/api/v1/readers", body)

    def held(work, reader):
        return old_identifiers(work, work.library.vendors[VENDOR.entity_id], reader)

    assert with_reader(portal, "carol", held) == {}
    assert with_reader(portal, "bob", held)


@pytest.mark.parametrize("portal", [COMPUTED | {"saml.old_source": "login"}], indirect=True)
def test_nor_by_choosing_it_at_an_openid_provider(portal):
    def held(work, reader):
        return old_identifiers(work, work.library.vendors[VENDOR.entity_id], reader)

    portal.add_reader("dee@campus.example", authenticator="oidc", subject="1")
    portal.add_reader("eve@campus.example", authenticator="saml", subject="1")
    assert with_reader(portal, "dee@campus.example", held) == {}
    assert with_reader(portal, "eve@campus.example", held)


@pytest.mark.stores
def test_the_upgrade_marks_whoever_may_have_registered_under_the_first_release(portal):
    portal.add_reader("carol", language="zh")
    portal.add_reader("0042", card="0042", language="zh")
    portal.add_reader("lee", authenticator="ldap", subject="lee", language="en")
    portal.run(lambda work: mark_self_registered.apply(work.library))
    marked = portal.run(lambda work: [e.login for e in work.library.readers if e.self_registered])
    assert marked == ["carol"]


def test_a_table_is_sent_although_the_vendors_metadata_prefers_transient_names(portal, load):
    vendor = SampleVendor("https://t.example", name_id_formats=(names.TRANSIENT, names.PERSISTENT))
    add_vendor(portal, vendor.metadata, "atlas")
    assert "Persistent pseudonym" in load(f"{vendor.entity_id},ann,A1", options=["--dry-run"])
    assert known_as(portal, "ann", "atlas") != known_as(portal, "ann", "atlas")
    load(f"{vendor.entity_id},ann,A1")
    assert known_as(portal, "ann", "atlas") == "A1"


@pytest.mark.parametrize("chosen", [{"name_id_format": names.TRANSIENT}, {"is_anonymous": True}])
def test_a_table_warns_of_a_vendor_whose_settings_hold_it_back(portal, load, chosen):
    vendor = SampleVendor("https://t.example")
    add_vendor(portal, vendor.metadata, "atlas", {"attributes": (), **chosen})
    assert "will not be sent" in load(f"{vendor.entity_id},ann,A1")
    assert known_as(portal, "ann", "atlas") != "A1"
    assert "will not be sent" not in load("ann,A1")


def test_a_table_says_which_of_its_readers_chose_their_own_logins(portal, load):
    portal.add_reader("carol", self_registered=True)
    assert "chose" not in load("ann,A1")
    assert "chose their own logins: 1. The first is row 3." in load("bob,B1", "carol,C1")


def test_a_mistyped_salt_can_be_mended_and_a_vendor_spared(portal, manager):
    ours, page = known_as(portal, "cyd"), "/manage/settings/takeover"
    manager.submit(page, **{"saml.old_name_id": "shibboleth-base64"})
    manager.get("/manage").mustcontain("needs both the old salt")
    manager.submit(page, **{"saml.old_salt": "a mistyped salt"})
    assert known_as(portal, "cyd") not in (ours, IN_BASE64)
    manager.submit(page, **{"saml.old_salt": SALT})
    assert known_as(portal, "cyd") == IN_BASE64
    manager.submit(f"{portal.vendor_page}/settings", ignores_old_salt=True)
    assert known_as(portal, "cyd") == ours


@pytest.mark.stores
@pytest.mark.parametrize("portal", [{}, COMPUTED], indirect=True, ids=["alone", "over a salt"])
def test_a_table_gives_each_vendor_the_identifier_that_it_knows(portal, load):
    before = known_as(portal, "ann")
    rows = ["ann,+Ab/c<&>=", f"BOB,urn:old!{VENDOR.entity_id}!007", f"{OTHER.entity_id},ann,007"]
    assert "ann\tSample Press\t+Ab/c<&>=" in load(*rows, options=["--dry-run"])
    assert known_as(portal, "ann") == before
    load(*rows, rows[0])
    assert "0 new, 0 changed, 0 removed, 3 unchanged" in load(*rows)
    assert attributes_in(response_for(portal, "ann"))["eduPersonTargetedID"] == ["+Ab/c<&>="]
    assert (known_as(portal, "bob"), known_as(portal, "ann", "maps")) == ("007", "007")
    assert traced(portal, "+Ab/c<&>=") == ["ann"]
    assert sorted(traced(portal, "007")) == ["ann", "bob"]
    assert traced(portal, f"urn:old!{OTHER.entity_id}!007") == ["ann"]
    load("ann,-")
    assert known_as(portal, "ann") == before


def test_a_vendor_reports_traffic_under_an_old_identifier(portal, load):
    load("bob,007", f"{OTHER.entity_id},ann,007")
    portal.add_database("metered", access="saml", vendor=VENDOR.entity_id, pool="press")
    report = {"id": "1", "database": "metered", "bytes": 5, "reader": "007"}
    headers = bearer(vendor_token(portal, VENDOR.entity_id))
    portal.client().post_json("/api/v1/vendor/traffic", report, headers=headers)
    assert with_reader(portal, "bob", heaviest_day)[1] == 5


def test_a_new_pairwise_id_does_not_hide_the_old_identifier_unless_it_is_asked_for(portal, load):
    header = "peerEntity,principalName,persistentId,pairwise_id,deactivationDate"
    rows = ("ann,A0,,2020-01-01", "ann,A1,,NULL", "bob,B1,B2@campus.example,")
    assert "1 left out" in load(*rows, header=header)
    assert attributes_in(response_for(portal, "ann")) == {"eduPersonTargetedID": ["A1"]}
    assert attributes_in(response_for(portal, "bob"))["pairwise-id"] == ["B2@campus.example"]
    asking = SampleVendor(VENDOR.url, subject_id="pairwise-id")
    portal.run(lambda work: vendors.add_saml_vendor(work, asking.metadata))
    assert "pairwise-id" in attributes_in(response_for(portal, "ann"))


def test_each_mistake_is_refused_with_its_row_and_nothing_changes(portal, load):
    load("cyd,held")
    bobs_own = known_as(portal, "bob")
    rows = {
        "ann,good": "",
        "ann,other": "Row 2 gives this reader another identifier",
        "bob,GOOD": "Row 2 gives this identifier to another reader",
        "nobody,x": "No reader has the login nobody",
        "https://absent.example/sp,bob,x": "has no vendor https://absent.example/sp",
        "bob,": "must have a vendor, a login and an identifier",
        "bob,x,y": "must have a vendor, a login and an identifier",
        "bob,1.23457E+17": "Excel has rounded",
        "bob,#NAME?": "#NAME?",
        "bob," + "x" * 257: "at most 256",
        f"bob,urn:old!{OTHER.entity_id}!x": "was made for",
        f"cyd,{bobs_own}": "Another reader already has",
        "bob,HELD": "Another reader already has",
    }
    said = load(*rows, status=1).splitlines()
    for number, cause in enumerate(rows.values(), 2):
        lines = [line for line in said if line.startswith(f"Row {number}:")]
        assert [cause in line for line in lines] == ([True] if cause else []), number
    assert known_as(portal, "ann") != "good"
    load(*rows, options=["--skip-bad-rows"])
    assert [known_as(portal, each) for each in ("ann", "bob")] == ["good", bobs_own]
    assert "headed “login”" in load("x", header="vendor,identifier", status=1)


def test_no_series_of_tables_lets_two_readers_share_an_identifier(portal):
    choose, logins, expected = random.Random(16), ("ann", "bob", "cyd"), {}
    for _round in range(60):
        named = choose.sample(logins, choose.randint(1, 3))
        given = {login: choose.choice("abcd-") for login in named}
        rows = "".join(f"Sample Press,{login},{each}\n" for login, each in given.items())
        with portal.site.work() as work:
            file = io.BytesIO(f"vendor,login,identifier\n{rows}".encode())
            table = identifier_table.open_identifiers(work, file)
            report = identifier_import.import_identifiers(work, table)
            after = {login: each for login, each in (expected | given).items() if each != "-"}
            assert report.applied == (len(set(after.values())) == len(after))
            expected = after if report.applied else expected
            vendor = work.library.vendors[VENDOR.entity_id]
            for login in logins:
                held = old_identifiers(work, vendor, readers.find_reader(work, login))
                assert held.get(NAME_ID) == expected.get(login)


@pytest.mark.parametrize("is_large", [False, True])
def test_a_table_is_previewed_and_imported_in_the_browser(portal, manager, monkeypatch, is_large):
    def upload(row):
        return Upload(
            "old.csv", f"数据库商;用户名;标识符\r\nSample Press;{row}\r\n".encode("gb18030")
        )

    if is_large:
        monkeypatch.setattr("mylib.views.manage.vendors.takeover._CARRIED_BYTES", 10)
    page = "/manage/vendors/takeover/identifiers"
    refused = manager.submit(page, "upload", file=upload("nobody;x"), status=400)
    refused.mustcontain("No reader has the login nobody", no='id="confirm"')
    preview = manager.submit(page, "upload", file=upload("ann;<b>"))
    preview.mustcontain("1 new", "&lt;b&gt;")
    assert known_as(portal, "ann") != "<b>"
    if is_large:
        preview.forms["confirm"]["file"] = upload("ann;<b>")
    preview.forms["confirm"].submit().follow().mustcontain("1 new", portal.vendor_page)
    assert known_as(portal, "ann") == "<b>"
    assert portal.events("vendor")[-1].actor == "boss"
