"""How a message travels through the browser: in a redirect's query, or in a posted form."""

import base64
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import quote, unquote_plus, urlencode

from mylib.errors import Refusal, TooLarge
from mylib.i18n import _
from mylib.protocols.saml import names, signatures, xml
from mylib.protocols.saml.keys import KeyPair
from mylib.protocols.saml.xml import MESSAGE_LIMIT, Element

# The specification says 80 bytes, but vendors put whole URLs there.
RELAY_STATE_LIMIT = 4096
_FIELDS = ("SAMLRequest", "SAMLResponse")


@dataclass(frozen=True)
class QuerySignature:
    signed: bytes
    value: bytes
    method: str


@dataclass(frozen=True)
class Received:
    """A message as it arrived. Nothing in it is to be believed before `verified`."""

    element: Element
    binding: str
    relay_state: str = ""
    query_signature: QuerySignature | None = None
    # The URLs of the place where it arrived, if the receiver has several.
    addresses: tuple[str, ...] = ()

    def destination(self, usual: str) -> str:
        """Return the URL that the message's Destination must be, if it has one."""
        named: str = self.element.get("Destination", "")
        return named if named in self.addresses else next(iter(self.addresses), usual)

    @property
    def issuer(self) -> str:
        return xml.text_of(xml.child(self.element, "saml:Issuer"))

    @property
    def is_signed(self) -> bool:
        return self.query_signature is not None or signatures.is_signed(self.element)

    def verified(self, certificates: Iterable[str]) -> Element:
        """Return the message if one of the certificates signed it, and refuse it otherwise."""
        element = self.element
        if (query := self.query_signature) is None:
            element = signatures.verify(element, certificates)
        else:
            signatures.verify_bytes(query.signed, query.value, query.method, certificates)
        # Bindings 3.4.5.2 and 3.5.5.2: or a message signed for another party could be brought here.
        if self.binding != names.SOAP and not element.get("Destination"):
            message = _("A signed message must name its Destination, and this one does not.")
            raise Refusal(message, code="misaddressed")
        return element


@dataclass(frozen=True)
class Outgoing:
    """Where to send the browser: by posting `form` if there is one, or else by a redirect."""

    url: str
    form: Mapping[str, str] | None = None


def read_redirect(query_string: str, limit: int = MESSAGE_LIMIT) -> Received:
    """Read a message from the query of the redirect binding.

    It takes the query as it was sent, because the signature covers the sender's own escaping.
    """
    raw = dict(pair.partition("=")[::2] for pair in query_string.split("&"))
    field = _message_field(raw)
    element = xml.parse(_inflate(_decode(_unquote(raw[field]).replace(" ", "+")), limit), limit)
    signature = None
    if raw.get("Signature"):
        covered = [f"{name}={raw[name]}" for name in (field, "RelayState", "SigAlg") if name in raw]
        signature = QuerySignature(
            "&".join(covered).encode(errors="replace"),
            _decode(_unquote(raw["Signature"]).replace(" ", "+")),
            _unquote(raw.get("SigAlg", "")),
        )
    relay_state = bounded_relay_state(_unquote(raw.get("RelayState", "")))
    return Received(element, names.REDIRECT, relay_state, signature)


def read_post(form: Mapping[str, str], limit: int = MESSAGE_LIMIT) -> Received:
    element = xml.parse(_decode(form[_message_field(form)]), limit)
    return Received(element, names.POST, bounded_relay_state(form.get("RelayState", "")))


def by_redirect(
    url: str, message: Element, relay_state: str = "", keys: KeyPair | None = None
) -> Outgoing:
    """Encode a message for the redirect binding. With `keys`, the query is signed."""
    fields = _fields(message, zlib.compress(xml.serialise(message), wbits=-15), relay_state)
    if keys:
        fields["SigAlg"] = signatures.RSA_SHA256
        signature = signatures.sign_bytes(_query(fields).encode(), keys)
        fields["Signature"] = base64.b64encode(signature).decode()
    return Outgoing(with_query(url, fields))


def by_post(
    url: str, message: Element, relay_state: str = "", keys: KeyPair | None = None
) -> Outgoing:
    """Encode a message for the POST binding. With `keys`, the message is signed."""
    if keys:
        signatures.sign(message, keys)
    return Outgoing(url, _fields(message, xml.serialise(message), relay_state))


def by_artifact(url: str, artifact: str, relay_state: str = "") -> Outgoing:
    relayed = {"RelayState": relay_state} if relay_state else {}
    return Outgoing(with_query(url, {"SAMLart": artifact, **relayed}))


def with_query(url: str, fields: Mapping[str, str]) -> str:
    return url + ("&" if "?" in url else "?") + _query(fields)


def _query(fields: Mapping[str, str]) -> str:
    return urlencode(fields, quote_via=quote)


def _fields(message: Element, data: bytes, relay_state: str) -> dict[str, str]:
    field = "SAMLResponse" if message.tag.endswith("Response") else "SAMLRequest"
    relayed = {"RelayState": relay_state} if relay_state else {}
    return {field: base64.b64encode(data).decode(), **relayed}


def _message_field(fields: Mapping[str, str]) -> str:
    for field in _FIELDS:
        if fields.get(field):
            return field
    raise Refusal(_("The request carries no SAML message."), code="malformed")


def _unquote(text: str) -> str:
    try:
        return unquote_plus(text, errors="strict")
    except UnicodeDecodeError as error:
        raise _undecodable() from error


def _decode(text: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError as error:
        raise _undecodable() from error


def _inflate(data: bytes, limit: int) -> bytes:
    try:
        return zlib.decompressobj(wbits=-15).decompress(data, limit + 1)
    except zlib.error as error:
        raise _undecodable() from error


def _undecodable() -> Refusal:
    return Refusal(_("The SAML message is not encoded as its binding requires."), code="malformed")


def bounded_relay_state(relay_state: str) -> str:
    if len(relay_state) > RELAY_STATE_LIMIT:
        raise TooLarge(
            _("RelayState is over the limit of {limit} characters.", limit=RELAY_STATE_LIMIT)
        )
    return relay_state
