import pytest

from mylib.services.accounts import verification
from tests.support.accounts import approve, claim, resident_id, stored
from tests.support.mail import mails

pytestmark = pytest.mark.stores

NUMBER = resident_id()
PNG = b"\x89PNG\r\n\x1a\n a sample picture"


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
    assert boss.get(scan).body == PNG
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
