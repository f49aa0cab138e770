"""Key pairs and certificates. A certificate travels as in metadata: its DER in base64."""

import base64
import textwrap
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache

import xmlsec
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from mylib.errors import Refusal
from mylib.i18n import _

PublicKey = rsa.RSAPublicKey | ec.EllipticCurvePublicKey


@dataclass(frozen=True)
class KeyPair:
    """An RSA key and its certificate. Keep the instance: it loads the key only once."""

    private_pem: str = field(repr=False)
    certificate: str

    @classmethod
    def generate(cls, common_name: str, days: int = 3653) -> "KeyPair":
        key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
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
        private = key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        return cls(private.decode(), _encoded(certificate))

    @classmethod
    def from_pem(cls, pem: str) -> "KeyPair":
        """From text that holds a private key followed by its certificate."""
        return cls(pem.partition("-----BEGIN CERTIFICATE")[0], certificate_from_pem(pem))

    def to_pem(self) -> str:
        return self.private_pem + certificate_pem(self.certificate)

    @cached_property
    def xmlsec_key(self) -> xmlsec.Key:
        return xmlsec.Key.from_memory(self.private_pem, xmlsec.constants.KeyDataFormatPem)


def certificate_from_pem(pem: str) -> str:
    try:
        return _encoded(x509.load_pem_x509_certificate(pem.encode()))
    except (ValueError, x509.InvalidVersion) as error:
        raise Refusal(_("This is not a certificate in PEM form."), code="certificate") from error


def certificate_pem(certificate: str) -> str:
    lines = textwrap.fill(certificate, 64)
    return f"-----BEGIN CERTIFICATE-----\n{lines}\n-----END CERTIFICATE-----\n"


def expiry(certificate: str) -> datetime:
    return _load(certificate).not_valid_after_utc


def fingerprint(certificate: str) -> str:
    return _load(certificate).fingerprint(hashes.SHA256()).hex(":").upper()


def public_key(certificate: str) -> PublicKey | None:
    """None if the certificate is damaged, or its key is neither RSA nor elliptic."""
    try:
        key = _load(certificate).public_key()
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        return None
    return key if isinstance(key, PublicKey) else None


@lru_cache(maxsize=512)
def xmlsec_public_key(certificate: str) -> xmlsec.Key:
    """The bare key. Trust comes from metadata, so dates and issuers play no part."""
    encoding = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    pem = _load(certificate).public_key().public_bytes(*encoding)
    return xmlsec.Key.from_memory(pem, xmlsec.constants.KeyDataFormatPem)


def _load(certificate: str) -> x509.Certificate:
    return x509.load_der_x509_certificate(base64.b64decode(certificate))


def _encoded(certificate: x509.Certificate) -> str:
    return base64.b64encode(certificate.public_bytes(serialization.Encoding.DER)).decode()
