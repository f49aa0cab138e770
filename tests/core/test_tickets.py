import pytest

from mylib.ledger import logins
from mylib.security.channel import Channel
from mylib.security.logins import start_login
from mylib.services.accounts import readers
from mylib.services.opening.launch import Passage
from mylib.services.opening.tickets import Purpose, TicketRefused, issue, redeem

pytestmark = pytest.mark.stores


@pytest.fixture
def issued(portal):
    reader_id = portal.add_reader("ann")

    def job(work):
        reader = work.library.readers.get(reader_id)
        login, _ticket = start_login(work, reader, "")
        passage = Passage(reader, Channel.ONSITE, "192.0.2.1", login.id)
        return issue(work, Purpose.CAS, passage, "vendor", payload=b"an assertion"), login

    return portal.run(job)


def outcome(portal, token, party="vendor", purpose=Purpose.CAS):
    try:
        redeemed = portal.run(lambda work: redeem(work, purpose, token, party))
    except TicketRefused as refusal:
        return refusal.code
    return redeemed.payload, redeemed.passage.channel


def test_a_ticket_is_good_once_for_its_own_party_and_purpose(portal, issued):
    token, _login = issued
    assert outcome(portal, token, party="other") == "foreign_ticket"
    assert outcome(portal, token, purpose=Purpose.VPN) == "unknown_ticket"
    assert outcome(portal, token) == (b"an assertion", Channel.ONSITE)
    assert outcome(portal, token) == "replayed_ticket"


def test_a_ticket_expires(portal, issued):
    portal.travel(61)
    assert outcome(portal, issued[0]) == "expired_ticket"


def test_signing_out_voids_a_ticket(portal, issued):
    logins.remove(portal.site.ledger, issued[1].id)
    assert outcome(portal, issued[0]) == "void_ticket"


def test_disabling_voids_a_ticket_even_if_the_account_is_enabled_again(portal, issued):
    with portal.site.work() as work:
        for disabled in (True, False):
            readers.update_reader(work, readers.find_reader(work, "ann"), disabled=disabled)
    assert outcome(portal, issued[0]) == "void_ticket"


def test_neither_ticket_nor_payload_is_stored_readable(portal, issued):
    files = [path for path in portal.site.settings.data.iterdir() if path.is_file()]
    stored = b"".join(path.read_bytes() for path in files if not path.name.endswith("-shm"))
    assert issued[0].encode() not in stored
    assert b"an assertion" not in stored
