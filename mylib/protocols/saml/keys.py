"""Key pairs and certificates. A certificate travels as in metadata: its DER in base64."""

import base64
import codecs
import hashlib
import re
import textwrap
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from typing import IO

import xmlsec
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.saml.certificates import PublicKey, leaf_keys, read_certificate

# The date by which RFC 5280 says that a certificate has no end.
NO_EXPIRY = datetime(9999, 12, 31, tzinfo=UTC)
# In bits. The first is the usual, and the least that we accept.
KEY_SIZES = (2048, 3072, 4096)
_LARGEST_PEM = 2**17
_PEM_CERTIFICATE = re.compile("-----BEGIN (?:X509 )?CERTIFICATE-----([^-]*)-----END")


@dataclass(frozen=True)
class KeyPair:
    """An RSA key and its certificate. Keep the instance: it loads the key only once."""

    private_pem: str = field(repr=False)
    certificate: str

    @classmethod
    def generate(cls, common_name: str, days: int = 3653, bits: int = KEY_SIZES[0]) -> "KeyPair":
        key = rsa.generate_private_key(public_exponent=65537, key_size=bits)
        label = common_name.encode()[:64].decode(errors="ignore")
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, label)])
        now = datetime.now(UTC)
        certificate = x509.CertificateBuilder(
            issuer_name=name,
            subject_name=name,
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=now - timedelta(days=1),
            not_valid_after=now + timedelta(days=days),
        ).sign(key, hashes.SHA256())
        return cls(_private_pem(key), _encoded(certificate))

    @classmethod
    def adopt(cls, key_pem: str, certificate_text: str, password: str = "") -> "KeyPair":
        """Read a pair that was made elsewhere. Refuse one that is weak, or whose halves differ."""
        key = _read_private_key(key_pem, password)
        try:
            certificate = certificate_from_pem(certificate_text)
        except Refusal as refusal:
            refusal.field = "certificate"
            raise
        if key.public_key() != public_key(certificate):
            raise Refusal(_("The certificate belongs to another key."), field="certificate")
        return cls(_private_pem(key), certificate)

    @classmethod
    def from_pem(cls, pem: str) -> "KeyPair":
        """Read a pair from text that holds a private key followed by its certificate."""
        return cls(pem.partition("-----BEGIN CERTIFICATE")[0], certificate_from_pem(pem))

    def to_pem(self) -> str:
        return self.private_pem + certificate_pem(self.certificate)

    @cached_property
    def xmlsec_key(self) -> xmlsec.Key:
        return xmlsec.Key.from_memory(self.private_pem, xmlsec.constants.KeyDataFormatPem)


def certificate_from_pem(pem: str) -> str:
    """Return the certificate in the text, or the leaf if it holds a chain."""
    chain = ["".join(body.split()) for body in _PEM_CERTIFICATE.findall(pem)]
    if not (leaves := leaf_keys([chain])):
        raise Refusal(_("This is not a certificate in PEM form."), code="certificate")
    return leaves[0]


def certificate_pem(certificate: str) -> str:
    lines = textwrap.fill(certificate, 64)
    return f"-----BEGIN CERTIFICATE-----\n{lines}\n-----END CERTIFICATE-----\n"


def expiry(certificate: str) -> datetime:
    """Return when the certificate ends. One with no readable date never does."""
    read = read_certificate(certificate)
    return (read and read.expires) or NO_EXPIRY


def fingerprint(certificate: str) -> str:
    return hashlib.sha256(base64.b64decode(certificate)).digest().hex(":").upper()


def public_key(certificate: str) -> PublicKey | None:
    """Return the certificate's key, or None if it is damaged, or neither RSA nor elliptic."""
    read = read_certificate(certificate)
    return read.key if read else None


@lru_cache(maxsize=512)
def xmlsec_public_key(certificate: str) -> xmlsec.Key:
    """Return the bare key. Trust comes from metadata, so dates and issuers play no part."""
    if (key := public_key(certificate)) is None:
        raise Refusal(_("The certificate's key cannot be read."), code="certificate")
    encoding = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    return xmlsec.Key.from_memory(key.public_bytes(*encoding), xmlsec.constants.KeyDataFormatPem)


def _read_private_key(pem: str, password: str) -> rsa.RSAPrivateKey:
    is_encrypted = is_encrypted_key(pem)
    if is_encrypted and not password:
        raise Refusal(_("The key is encrypted. Give its password."), field="password")
    try:
        key = serialization.load_pem_private_key(
            pem.encode(), password.encode() if is_encrypted else None
        )
    except (ValueError, TypeError, UnsupportedAlgorithm):
        if is_encrypted:
            raise Refusal(_("This password does not open the key."), field="password") from None
        raise Refusal(_("This is not a private key in PEM form."), field="key") from None
    if not isinstance(key, rsa.RSAPrivateKey) or key.key_size < KEY_SIZES[0]:
        message = _("The key must be RSA, of at least {bits} bits.", bits=KEY_SIZES[0])
        raise Refusal(message, field="key")
    return key


def is_encrypted_key(pem: str) -> bool:
    return "BEGIN ENCRYPTED PRIVATE KEY" in pem or "4,ENCRYPTED" in pem


def pem_in(file: IO[bytes]) -> str:
    """Return a PEM file's text, however an editor has saved or indented it."""
    data = file.read(_LARGEST_PEM)
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return "".join(f"{line.strip()}\n" for line in text.splitlines())


def _private_pem(key: rsa.RSAPrivateKey) -> str:
    encoding = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    return key.private_bytes(*encoding, serialization.NoEncryption()).decode()


def _encoded(certificate: x509.Certificate) -> str:
    return base64.b64encode(certificate.public_bytes(serialization.Encoding.DER)).decode()
