"""Showing a manager exactly what a vendor would learn about one reader."""

from typing import NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.protocols.saml.messages import NameId
from mylib.resources.reader import Reader
from mylib.resources.vendor import Vendor
from mylib.security.channel import Channel
from mylib.services.opening.launch import open_at_vendor
from mylib.services.vendors.consents import must_ask, wanted_details
from mylib.services.vendors.protocols import protocol_of
from mylib.services.vendors.release import release
from mylib.work import Work


class Preview(NamedTuple):
    name: NameId
    attributes: dict[str, list[str]]
    # Personal details that the reader has declined to share, or has yet to be asked about.
    withheld: dict[str, str]
    will_be_asked: bool


def preview(work: Work, vendor: Vendor, reader: Reader, channel: Channel) -> Preview | Message:
    """Return what the vendor would learn of the reader, or the reason why it would get nothing."""
    note = _("Previewed what a reader releases to {name}.", name=vendor.title)
    work.record(Kind.LOOKUP, note, actor=work.actor, reader_id=reader.id, party=vendor.id)
    try:
        released = release(work, vendor, reader, open_at_vendor(work, reader, channel, vendor.id))
        name = protocol_of(vendor).previewed_name(work, vendor, reader, released)
    except Refusal as refusal:
        return refusal.message
    wanted = wanted_details(work, vendor, reader)
    withheld = {each: wanted[each] for each in wanted if each not in released.attributes}
    return Preview(name, released.attributes, withheld, must_ask(work, vendor, reader))
