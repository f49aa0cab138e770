"""Checking a federation's signature without holding its file in memory.

xmlsec needs the whole tree, which is several times the size of the file. The canonical form of a
document is that of its parts in order, though, so libxml2 can produce it one entity at a time.
"""

import base64
import hmac
from xml.sax.saxutils import escape, quoteattr

from cryptography.hazmat.primitives import hashes
from lxml import etree
from xmlsec import constants

from mylib.protocols.saml import signatures, xml
from mylib.protocols.saml.names import PREFIXES
from mylib.protocols.saml.xml import Element

_DIGESTS = {
    constants.TransformSha256.href: hashes.SHA256(),
    constants.TransformSha384.href: hashes.SHA384(),
    constants.TransformSha512.href: hashes.SHA512(),
}
_LONGEST_START_TAG = 8192
_EXCLUSIVE = (constants.TransformExclC14N.href, constants.TransformExclC14NWithComments.href)


class StreamedSignature:
    """Takes the pieces of an EntitiesDescriptor. Believe none of them until it `holds`."""

    def __init__(self, certificate: str) -> None:
        self.holds = False
        self._certificate = certificate
        self._groups: list[Element] = []
        self._digest: hashes.Hash | None = None
        self._expected = b""
        self._transform: Element | None = None

    def feed(self, event: str, element: Element) -> None:
        if not self._groups:
            self._groups.append(element)
        elif self._digest is None:
            self._digest = self._begin(element)
        elif event == "close":
            self._digest.update(_text(element[-1].tail if len(element) else element.text))
            self._digest.update(_end_tag(self._groups.pop()))
            if not self._groups:
                self.holds = hmac.compare_digest(self._digest.finalize(), self._expected)
        else:
            self._digest.update(_text_before(element))
            if event == "open":
                self._digest.update(self._start_tag(element))
                self._groups.append(element)
            else:
                self._digest.update(self._in_context(xml.serialise(element)))

    def _begin(self, signature: Element) -> hashes.Hash:
        """The schema puts the signature first. It says how to digest the rest."""
        root = self._groups[0]
        if signature.tag != xml.tag("ds:Signature"):
            raise signatures.unsigned()
        if not signatures.covers_only(signature, root):
            raise signatures.wrapped()
        info = signature.find("ds:SignedInfo", PREFIXES)
        signatures.verify_bytes(
            _canonical(info, info.find("ds:CanonicalizationMethod", PREFIXES)),
            _decoded(signature.find("ds:SignatureValue", PREFIXES)),
            _algorithm(info.find("ds:SignatureMethod", PREFIXES)),
            [self._certificate],
        )
        method = _algorithm(info.find("ds:Reference/ds:DigestMethod", PREFIXES))
        if method not in _DIGESTS:
            raise signatures.unsupported(method)
        self._expected = _decoded(info.find("ds:Reference/ds:DigestValue", PREFIXES))
        self._transform = info.find("ds:Reference/ds:Transforms/ds:Transform[last()]", PREFIXES)
        start = self._canonical(_shell(root) + _end_tag(root)).removesuffix(_end_tag(root))
        digest = hashes.Hash(_DIGESTS[method])
        digest.update(start + _text_before(signature))
        return digest

    def _start_tag(self, group: Element) -> bytes:
        return self._in_context(_shell(group) + _end_tag(group)).removesuffix(_end_tag(group))

    def _in_context(self, piece: bytes) -> bytes:
        """Which namespaces a piece declares depends on the groups around it."""
        before = b"".join(map(_shell, self._groups))
        after = b"".join(map(_end_tag, reversed(self._groups)))
        skipped = len(self._canonical(before + after)) - len(after)
        return self._canonical(before + piece + after)[skipped : -len(after)]

    def _canonical(self, document: bytes) -> bytes:
        return _canonical(xml.parse(document, len(document)), self._transform)


def _canonical(element: Element, method: Element | None) -> bytes:
    exclusive = _algorithm(method) in _EXCLUSIVE
    listed = None if method is None else method.find("{*}InclusiveNamespaces")
    prefixes = None if listed is None else listed.get("PrefixList", "").split()
    data = xml.serialise(element)
    try:
        form: bytes = etree.tostring(
            element if element.getparent() is None else xml.parse(data, len(data)),
            method="c14n",
            exclusive=exclusive,
            inclusive_ns_prefixes=prefixes,
        )
    except etree.C14NError as error:
        raise signatures.wrong_signature() from error
    return form


def _shell(group: Element) -> bytes:
    """The group's start tag."""
    prefixes = {uri: prefix for prefix, uri in group.nsmap.items() if prefix}
    prefixes["http://www.w3.org/XML/1998/namespace"] = "xml"
    parts = [f"xmlns{':' + p if p else ''}={quoteattr(uri)}" for p, uri in group.nsmap.items()]
    for key, value in group.attrib.items():
        name = etree.QName(key)
        prefix = f"{prefixes[name.namespace]}:" if name.namespace else ""
        parts.append(f"{prefix}{name.localname}={quoteattr(value)}")
    start_tag = f"<{_name(group)} {' '.join(parts)}>".encode()
    # It is parsed again with every piece.
    if len(start_tag) > _LONGEST_START_TAG:
        raise xml.too_large(_LONGEST_START_TAG)
    return start_tag


def _end_tag(group: Element) -> bytes:
    return f"</{_name(group)}>".encode()


def _name(group: Element) -> str:
    return f"{group.prefix}:EntitiesDescriptor" if group.prefix else "EntitiesDescriptor"


def _text_before(element: Element) -> bytes:
    previous = element.getprevious()
    return _text(element.getparent().text if previous is None else previous.tail)


def _text(text: str | None) -> bytes:
    return escape(text or "", {"\r": "&#xD;"}).encode()


def _algorithm(method: Element | None) -> str:
    return "" if method is None else str(method.get("Algorithm", ""))


def _decoded(element: Element | None) -> bytes:
    try:
        return base64.b64decode(xml.text_of(element))
    except ValueError as error:
        raise signatures.wrong_signature() from error
