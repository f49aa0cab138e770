"""The ticket flow: a signed response waits here until its vendor redeems the artifact."""

import json
import secrets
from collections.abc import Sequence
from contextlib import suppress

from mylib import routes
from mylib.errors import Forbidden, Refusal
from mylib.i18n import _
from mylib.ledger import tickets as stored_tickets
from mylib.ledger.tickets import Ticket
from mylib.protocols.saml import artifacts, signatures, xml
from mylib.protocols.saml.bindings import Received
from mylib.protocols.saml.xml import Element
from mylib.resources.database import Database
from mylib.resources.vendor import Vendor
from mylib.services.opening import tickets
from mylib.services.opening.launch import Passage, open_at_vendor
from mylib.services.opening.tickets import Purpose, TicketRefused
from mylib.services.vendors.identity_provider import Exchange, entity_id, exchange
from mylib.services.vendors.signing_keys import signing_key
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work

# The kind of ticket whose response is about nobody.
_STATUS = "saml_status"


def store_assertion(
    work: Work, vendor: Vendor, response: Element, passage: Passage, databases: Sequence[Database]
) -> str:
    opened = json.dumps([database.id for database in databases]).encode()
    payload = opened + b"\n" + xml.serialise(response)
    return tickets.issue(
        work, Purpose.ARTIFACT, passage, vendor.id, token=_new(work), payload=payload
    )


def store_status(work: Work, vendor: Vendor, response: Element) -> str:
    artifact, expires = _new(work), work.now + tickets.LIFETIME
    ticket = Ticket(vendor.id, 0, 0, "", "", "", "", xml.serialise(response), expires)
    stored_tickets.add(work.ledger, _STATUS, artifact, ticket)
    return artifact


def resolve(work: Work, vendor: Vendor, received: Received, address: str) -> Element:
    """Answer a vendor's ArtifactResolve with the stored message.

    A request that is not the vendor's own is refused. A bad artifact gets the empty answer.
    """
    signed = received.verified(provider_of(work, vendor).signing_certificates)
    here = received.destination(work.settings.url + routes.SAML_ARTIFACT)
    request = artifacts.read_artifact_resolve(signed, here)
    stored = None
    with suppress(Refusal), exchange(work, address, vendor.id) as known:
        stored = _redeem(work, vendor, request.artifact, known)
    response = artifacts.artifact_response(entity_id(work), request.id, stored)
    return signatures.sign(response, signing_key(work))


def _redeem(work: Work, vendor: Vendor, artifact: str, known: Exchange) -> bytes:
    try:
        passage, _database, payload = tickets.redeem(work, Purpose.ARTIFACT, artifact, vendor.id)
    except TicketRefused as refusal:
        if status := stored_tickets.spend(work.ledger, _STATUS, artifact, vendor.id, work.now):
            return bytes(status.payload)
        known.reader_id = refusal.reader_id
        raise
    known.reader_id = passage.reader.id
    opened, _newline, response = payload.partition(b"\n")
    still_open = open_at_vendor(work, passage.reader, passage.channel, vendor.id)
    if not {database.id for database in still_open}.issuperset(json.loads(opened)):
        message = _("The reader's rights have changed since the ticket was made.")
        raise Forbidden(message, code="void_ticket")
    return response


def _new(work: Work) -> str:
    handle = secrets.token_bytes(artifacts.HANDLE_SIZE)
    return artifacts.make_artifact(entity_id(work), handle, work.settings.saml.artifact_index)
