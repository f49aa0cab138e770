"""Letting a reader into a gateway: the ticket that they take there, and the gateway's question."""

import re
import secrets
import string
from collections.abc import Sequence
from urllib.parse import quote

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.protocols.addresses import parse_address
from mylib.protocols.radius.access import Answer, Credentials
from mylib.resources.database import Access, Database
from mylib.resources.gateway import CLASS, FILTER_ID, Gateway
from mylib.resources.reader import Reader, highest_tier
from mylib.security.channel import Channel
from mylib.services import tickets
from mylib.services.gateway_values import PLACEHOLDER
from mylib.services.launch import Passage, Refused, check_database, open_at_gateway
from mylib.services.sign_in import authenticate
from mylib.services.tickets import Purpose, TicketRefused
from mylib.work import Work

TYPING_TIME = 300
# Some clients cut a password at 16 octets.
_TICKET_LENGTH = 16
_TICKET = re.compile(f"[A-Za-z0-9]{{{_TICKET_LENGTH}}}")
_FOR_URLS = string.ascii_letters + string.digits
_FOR_TYPING = "abcdefghijkmnpqrstuvwxyz23456789"


def launch_url(work: Work, passage: Passage, database: Database, template: str) -> str:
    ticket = _issue(work, passage, database, _FOR_URLS, tickets.LIFETIME)
    values = {"user": passage.reader.login, "ticket": ticket, "url": database.url}
    encoded = {name: quote(value, safe="") for name, value in values.items()}
    encoded["raw_url"] = database.url
    return PLACEHOLDER.sub(lambda match: encoded[match[1]], template)


def ticket_to_type(work: Work, passage: Passage, database: Database) -> str:
    return _issue(work, passage, database, _FOR_TYPING, TYPING_TIME)


def answer_tickets(work: Work, asked: Sequence[tuple[str, Credentials]]) -> list[Answer | None]:
    """Answer each named gateway, in one commit. None leaves it to `answer_password`."""
    if not any(map(_may_be_ticket, (credentials for _name, credentials in asked))):
        return [None] * len(asked)
    # Readers are loaded first, because the ledger's other writers wait for this transaction.
    readers = [work.library.readers.by_login_or_card(each.user) for _name, each in asked]
    parties = [_party(name, reader) for (name, _each), reader in zip(asked, readers, strict=True)]
    with work.ledger.transaction():
        return [
            _answer_ticket(work, work.library.gateways[name], credentials, party)
            for (name, credentials), party in zip(asked, parties, strict=True)
        ]


def answer_password(work: Work, gateway: Gateway, credentials: Credentials) -> Answer:
    address, reader = _caller(credentials), None
    try:
        if credentials.password is None:
            raise Refusal(
                _("Set the gateway to use PAP, not CHAP, MS-CHAP or EAP."), code="not_pap"
            )
        reader = authenticate(work, credentials.user, credentials.password, address, "radius")
        open_at_gateway(work, reader, gateway.name)
    except Refusal as refusal:
        return _reject(work, gateway, credentials, refusal, reader.id if reader else None)
    return _accept(work, gateway, credentials, reader)


def group_of(gateway: Gateway, roles: frozenset[str]) -> str:
    if not gateway.groups:
        return highest_tier(roles)
    return next((group for role, group in gateway.groups if role in roles), "")


def _issue(work: Work, passage: Passage, database: Database, alphabet: str, lifetime: int) -> str:
    token = "".join(secrets.choice(alphabet) for _place in range(_TICKET_LENGTH))
    party = _party(database.gateway, passage.reader)
    return tickets.issue(
        work, Purpose.VPN, passage, party, token=token, database_id=database.id, lifetime=lifetime
    )


def _party(gateway_name: str, reader: Reader | None) -> str:
    """The user name is bound too, since the gateway's accounting charges whoever it names."""
    return f"{gateway_name}/{reader.id if reader else ''}"


def _may_be_ticket(credentials: Credentials) -> bool:
    return bool(_TICKET.fullmatch(credentials.password or ""))


def _answer_ticket(
    work: Work, gateway: Gateway, credentials: Credentials, party: str
) -> Answer | None:
    if not _may_be_ticket(credentials):
        return None
    try:
        redeemed = tickets.redeem(work, Purpose.VPN, credentials.password or "", party)
    except TicketRefused as refusal:
        if refusal.reader_id is None:
            return None
        return _reject(work, gateway, credentials, refusal, refusal.reader_id)
    reader, database = redeemed.passage.reader, work.library.databases.get(redeemed.database_id)
    try:
        if not database or (database.access, database.gateway) != (Access.VPN, gateway.name):
            raise Refused(_("The database is no longer behind this gateway."), code="void_ticket")
        check_database(work, reader, Channel.INTERNET, database)
    except Refused as refusal:
        return _reject(work, gateway, credentials, refusal, reader.id)
    return _accept(work, gateway, credentials, reader)


def _accept(work: Work, gateway: Gateway, credentials: Credentials, reader: Reader) -> Answer:
    work.record(Kind.RADIUS, **_facts(gateway, credentials, reader.id))
    group = group_of(gateway, reader.roles_on(work.today))
    sent_in = gateway.group_attributes if group else ()
    settings = work.settings.radius
    return Answer(
        accepted=True,
        classes=(f"OU={group}",) if CLASS in sent_in else (),
        filter_ids=(group,) if FILTER_ID in sent_in else (),
        session_timeout=(
            settings.session_timeout_with_disconnect
            if gateway.disconnect
            else settings.session_timeout
        ),
        interim_interval=settings.interim_interval,
    )


def _reject(
    work: Work, gateway: Gateway, credentials: Credentials, refusal: Refusal, reader_id: int | None
) -> Answer:
    facts = _facts(gateway, credentials, reader_id)
    work.record(Kind.RADIUS, refusal.message, outcome=refusal.code, **facts)
    return Answer(accepted=False, message=str(refusal.message))


def _facts(gateway: Gateway, credentials: Credentials, reader_id: int | None) -> dict[str, object]:
    return {
        "reader_id": reader_id,
        "party": gateway.name,
        "via": "radius",
        "channel": Channel.INTERNET,
        "address": _caller(credentials),
    }


def _caller(credentials: Credentials) -> str:
    """Where the reader is, in one spelling. Some gateways add the port, as `192.0.2.7[4500]`."""
    station = credentials.calling_station
    return str(parse_address(station.partition("[")[0]) or station)
