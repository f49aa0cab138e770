import random
from io import BytesIO

import pytest
from PIL import Image

from mylib.services.accounts import verification
from tests.support.accounts import approve, claim, resident_id, stored
from tests.support.mail import mails

pytestmark = pytest.mark.stores

NUMBER = resident_id()


def picture(kind, size=(40, 30), **options):
    noise, file = random.Random(1).randbytes(size[0] * size[1] * 3), BytesIO()
    Image.frombytes("RGB", size, noise).save(file, kind, **options)
    return file.getvalue()


PNG = picture("PNG")


@pytest.fixture
def mei(portal):
    portal.add_database("journals")
    return portal.add_reader("mei", email="mei@reader.example")


@pytest.fixture
def boss(portal):
    portal.add_reader("boss", "manager")
    return portal.client("boss")


def test_a_reader_who_has_the_tier_is_told_that_no_document_is_needed(portal, mei):
    portal.add_reader("ann", "cardholder")
    assert "need not" in portal.client("ann").get("/account/verify").text
    assert "need not" not in portal.client("mei").get("/account/verify").text


def test_only_approval_widens_the_list_and_at_once(portal, mei, boss):
    client = portal.client("mei")
    assert "desk" in claim(client, NUMBER).follow().text
    assert client.listed() == {}
    assert NUMBER in boss.get("/manage/verifications").click("李梅").text
    approve(boss, mei)
    assert client.listed() == {"journals": "open"}
    assert "*" * 14 + NUMBER[14:] in client.get("/account/verify").text
    assert "seen at the desk" in boss.get(f"/manage/readers/{mei}").text
    decision = portal.events("verification")[-1]
    assert (decision.actor, decision.via) == ("boss", "desk")
    assert {event.actor for event in portal.events("lookup")} == {"boss"}
    assert "verified" in mails(portal)[0].get_content()


def test_an_upload_is_for_managers_and_only_until_the_decision(portal, mei, boss):
    client, scan = portal.client("mei"), f"/manage/verifications/{mei}/scan"
    claim(client, NUMBER, PNG)
    client.get(scan, status=403)
    assert Image.open(BytesIO(boss.get(scan).body)).size == (40, 30)
    approve(boss, mei, "upload")
    boss.get(scan, status=404)


def test_staff_cannot_record_an_upload_that_there_was_not(portal, mei, boss):
    claim(portal.client("mei"), NUMBER)
    form = boss.get(f"/manage/verifications/{mei}").forms["approve"]
    boss.post(
        form.response.request.url, {**dict(form.submit_fields()), "seen": "upload"}, status=400
    )


def test_one_id_verifies_one_account_and_only_approval_reserves_it(portal, mei, boss):
    other = portal.add_reader("other")
    claim(portal.client("other"), NUMBER)
    claim(portal.client("mei"), f"{NUMBER[:6]} {NUMBER[6:]}")
    approve(boss, mei)
    assert "already verifies" in approve(boss, other, status=409).text
    assert portal.client("other").listed() == {}
    boss.submit(f"/manage/readers/{mei}/unverify")
    approve(boss, other)
    assert portal.client("mei").listed() == {}


def test_passports_of_two_countries_may_share_a_number(portal, boss):
    for login, country, status in (("a", "FR", 303), ("b", "JP", 303), ("c", "FR", 409)):
        reader_id = portal.add_reader(login)
        claim(portal.client(login), "zz 0000001", document="passport", country=country)
        approve(boss, reader_id, status=status)


def test_a_rejected_reader_is_told_why_and_may_try_again(portal, mei, boss):
    client = portal.client("mei")
    claim(client, NUMBER, PNG)
    boss.submit(f"/manage/verifications/{mei}", "reject", reason="unreadable")
    assert "could not be read" in client.get("/account/verify").text
    assert (client.listed(), stored(portal, "mei", "name")) == ({}, "")
    claim(client, NUMBER)


def test_a_claim_swapped_during_the_review_is_not_approved(portal, mei, boss):
    client = portal.client("mei")
    claim(client, NUMBER)
    reviewed = boss.get(f"/manage/verifications/{mei}").forms["approve"]
    client.press("/account/verify/withdraw")
    claim(client, resident_id(serial=2), name="Someone Else")
    reviewed["seen"] = "desk"
    reviewed.submit(status=409)
    assert client.listed() == {}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"number": NUMBER[:-1]}, "18 digits"),
        ({"number": resident_id("99000119901307")}, "birth date"),
        ({"name": NUMBER}, "no digits"),
        ({"document": "passport", "number": "ZZ0000001"}, "where the passport was issued"),
        ({"scan": b"<svg onload=alert(1)>"}, "JPEG or PNG"),
    ],
)
def test_a_bad_claim_is_refused_with_its_cause(portal, mei, boss, values, cause):
    assert cause in claim(portal.client("mei"), status=400, **{"number": NUMBER, **values}).text
    assert "Nobody is waiting" in boss.get("/manage/verifications").text


def test_claims_are_rationed(portal, mei):
    client = portal.client("mei")
    for _each in range(5):
        claim(client, NUMBER)
        client.press("/account/verify/withdraw")
    claim(client, NUMBER, status=429)


def test_a_claim_that_nobody_decides_lapses(portal, mei):
    claim(portal.client("mei"), NUMBER)
    for days, text in ((89, "show the document"), (2, "not shown to us in time")):
        portal.travel(days * 86400)
        portal.run(verification.erase_leftovers)
        assert text in portal.client("mei").get("/account/verify").text


def test_a_large_phone_photo_is_shrunk_upright_and_loses_its_notes(portal, mei, boss):
    notes = Image.Exif()
    notes.update({0x0112: 6, 0x010F: "A sample camera"})
    photo = picture("JPEG", (4032, 3024), quality=97, exif=notes)
    assert len(photo) > 15 * 10**6
    claim(portal.client("mei"), NUMBER, photo)
    kept = boss.get(f"/manage/verifications/{mei}/scan").body
    assert Image.open(BytesIO(kept)).size == (1500, 2000)
    assert len(kept) < 3 * 10**6
    assert b"sample camera" not in kept


def test_a_pdf_stays_as_it_is(portal, mei, boss):
    claim(portal.client("mei"), NUMBER, b"%PDF-1.7 a sample")
    assert boss.get(f"/manage/verifications/{mei}/scan").body == b"%PDF-1.7 a sample"


@pytest.mark.parametrize(
    ("scan", "status", "cause"),
    [(b"%PDF-" * 400_000, 413, "larger than 1 MB"), (PNG[:200], 400, "could not read")],
    ids=["large", "damaged"],
)
def test_a_refused_file_keeps_what_was_typed(make_portal, scan, status, cause):
    portal = make_portal({"limits.document": "1MB"})
    portal.add_reader("mei")
    page = claim(portal.client("mei"), NUMBER, scan, status)
    assert cause in page.html.select_one("#field-scan-notes").text
    assert (page.forms[1]["name"].value, page.forms[1]["number"].value) == ("李梅", NUMBER)


@pytest.mark.parametrize("name", ["", "R2"])
def test_every_fault_of_a_claim_shows_at_once(portal, mei, name):
    page = claim(portal.client("mei"), "x", b"text", 400, name=name, document="passport")
    faulty = [each["name"] for each in page.html.select("[aria-invalid]")]
    assert faulty == ["name", "number", "country", "scan"]


def test_a_waiting_reader_is_not_asked_to_verify_again(portal, mei):
    client = portal.client("mei")
    assert client.get("/account/verify").html.select("main a[href$='/about/privacy']")
    assert "Verify your name" in client.get("/account").text
    claim(client, NUMBER)
    for path in ("/account", "/account/verify"):
        assert "Verify your name" not in client.get(path).text
        assert "being checked" in client.get(path).text
