"""XML encryption of one element: AES for the content, RSA-OAEP for its key."""

import base64
import secrets
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from xml.sax.saxutils import quoteattr

import xmlsec
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from xmlsec import constants

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.saml import xml
from mylib.protocols.saml.keys import KeyPair, xmlsec_public_key
from mylib.protocols.saml.names import PREFIXES, XMLDSIG, XMLENC
from mylib.protocols.saml.signatures import add_key_info
from mylib.protocols.saml.xml import Element, add

# In order of preference, with the size of the key in bytes.
_CIPHERS = {
    str(constants.TransformAes128Gcm.href): 16,
    str(constants.TransformAes256Gcm.href): 32,
    str(constants.TransformAes128Cbc.href): 16,
    str(constants.TransformAes256Cbc.href): 32,
}
_EVERYONES_CIPHER = str(constants.TransformAes128Cbc.href)
_KEY_TRANSPORT = str(constants.TransformRsaOaep.href)
_MOST_KEYS = 4

_XMLENC11 = "http://www.w3.org/2009/xmlenc11#"
_DIGESTS: dict[str, hashes.HashAlgorithm] = {
    XMLDSIG + "sha1": hashes.SHA1(),  # noqa: S303 - OAEP's default, and safe there
    XMLENC + "sha256": hashes.SHA256(),
    XMLENC + "sha384": hashes.SHA384(),
    "http://www.w3.org/2001/04/xmldsig-more#sha384": hashes.SHA384(),
    XMLENC + "sha512": hashes.SHA512(),
}
_MASKS = {f"{_XMLENC11}mgf1{digest.name}": digest for digest in _DIGESTS.values()}


def or_gcm(offered: tuple[str, ...]) -> tuple[str, ...]:
    """Return the ciphers that metadata offers, or AES-GCM if it names none of ours."""
    return offered if _CIPHERS.keys() & offered else (str(constants.TransformAes128Gcm.href),)


def encrypt(element: Element, certificate: str, offered: Iterable[str] = ()) -> Element:
    """Return the element as EncryptedData, in the best cipher that the receiver's
    metadata offers.
    """
    cipher = next((name for name in _CIPHERS if name in offered), _EVERYONES_CIPHER)
    secret = secrets.token_bytes(_CIPHERS[cipher])
    data = _template(cipher)
    _context(_aes(secret)).encrypt_binary(data, xml.serialise(element))
    data.set("Type", XMLENC + "Element")

    key = _template(_KEY_TRANSPORT)
    _context(xmlsec_public_key(certificate)).encrypt_binary(key, secret)
    key.tag = xml.tag("xenc:EncryptedKey")  # xmlsec fills in only an EncryptedData
    add_key_info(key, certificate)
    key.insert(1, key[-1])
    add(data, "ds:KeyInfo").append(key)
    data.insert(1, data[-1])
    return data


def decrypt(container: Element, key_pairs: Iterable[KeyPair]) -> Element:
    """Return what an EncryptedAssertion or EncryptedID holds.

    Decrypting proves nothing of its origin.
    """
    data = container.find("xenc:EncryptedData", PREFIXES)
    keys = container.findall(".//xenc:EncryptedKey", PREFIXES)[:_MOST_KEYS]
    for pair in key_pairs:
        for key in keys:
            # Every failure looks the same, so that a sender learns nothing about the padding.
            with suppress(xmlsec.Error, Refusal, LookupError, ValueError):
                secret = _private_key(pair).decrypt(base64.b64decode(_cipher_text(key)), _oaep(key))
                return _parse_within(container, _open(data, secret))
    raise Refusal(_("The encrypted part cannot be read with our keys."), code="undecryptable")


def _oaep(key: Element) -> padding.OAEP:
    """Return the padding that an EncryptedKey names. Raises LookupError for any but OAEP."""
    method = key.find("xenc:EncryptionMethod", PREFIXES)
    if method is None or method.get("Algorithm") not in (_KEY_TRANSPORT, _XMLENC11 + "rsa-oaep"):
        raise LookupError
    digest, mask = method.find("ds:DigestMethod", PREFIXES), method.find(f"{{{_XMLENC11}}}MGF")
    default = _DIGESTS[XMLDSIG + "sha1"]
    return padding.OAEP(
        mgf=padding.MGF1(default if mask is None else _MASKS[mask.get("Algorithm")]),
        algorithm=default if digest is None else _DIGESTS[digest.get("Algorithm")],
        label=base64.b64decode(method.findtext("xenc:OAEPparams", "", PREFIXES)) or None,
    )


@lru_cache(maxsize=8)
def _private_key(pair: KeyPair) -> rsa.RSAPrivateKey:
    key = serialization.load_pem_private_key(pair.private_pem.encode(), None)
    if not isinstance(key, rsa.RSAPrivateKey):
        raise LookupError
    return key


def _open(data: Element | None, secret: bytes) -> bytes:
    """Decrypt EncryptedData with its secret key.

    Only the method and the cipher text reach xmlsec, which would follow references.
    """
    method = None if data is None else data.find("xenc:EncryptionMethod", PREFIXES)
    if data is None or method is None or method.get("Algorithm") not in _CIPHERS:
        raise LookupError
    template = _template(method.get("Algorithm"), _cipher_text(data))
    return bytes(_context(_aes(secret)).decrypt(template))


def _cipher_text(encrypted: Element) -> str:
    return xml.text_of(encrypted.find("xenc:CipherData/xenc:CipherValue", PREFIXES))


def _parse_within(container: Element, fragment: bytes) -> Element:
    """Parse decrypted XML as if it stood inside the container.

    The fragment may use prefixes that were declared around it.
    """
    declarations = " ".join(
        f"xmlns{':' + prefix if prefix else ''}={quoteattr(uri)}"
        for prefix, uri in container.nsmap.items()
    )
    document = b"<decrypted %b>%b</decrypted>" % (declarations.encode(), fragment)
    return xml.parse(document, len(document))[0]


def _template(method: str, value: str = "") -> Element:
    element = xml.new("xenc:EncryptedData", "ds")
    add(element, "xenc:EncryptionMethod", Algorithm=method)
    add(add(element, "xenc:CipherData"), "xenc:CipherValue", value)
    return element


def _aes(secret: bytes) -> xmlsec.Key:
    return xmlsec.Key.from_binary_data(constants.KeyDataAes, secret)


def _context(key: xmlsec.Key) -> xmlsec.EncryptionContext:
    context = xmlsec.EncryptionContext()
    context.key = key
    return context
