"""Parsers for the settings of upstream systems. Each raises ValueError saying what it expected."""

import string
from collections.abc import Callable, Iterable
from urllib.parse import urlsplit

from mylib.i18n import _
from mylib.protocols.sip2 import FLAG_COUNT, SUMS
from mylib.protocols.sip2_dates import ORDERS
from mylib.settings.values import is_loopback, web_address, words


def not_one_of(choices: Iterable[str]) -> ValueError:
    return ValueError(_("expected one of: {choices}", choices=", ".join(choices)))


def _not_lines_like(shape: str) -> ValueError:
    return ValueError(_("expected lines such as `{shape}`", shape=shape))


def sip2_encoding(text: str) -> str:
    try:
        if "63|\r".encode(text) == b"63|\r":
            return text
    except LookupError:
        pass
    raise ValueError(_("expected an encoding such as utf-8, cp850 or gb18030"))


def sip2_checksum(text: str) -> str:
    if text not in SUMS:
        raise not_one_of(SUMS)
    return text


def sip2_separator(text: str) -> str:
    if len(text) != 1 or text not in string.punctuation:
        raise ValueError(_("expected one punctuation mark, such as | or ^"))
    return text


def sip2_date_order(text: str) -> str:
    if text.lower() not in ORDERS:
        raise not_one_of(ORDERS)
    return text.lower()


def sip2_flags(text: str) -> tuple[frozenset[int], ...]:
    places = {str(place) for place in range(1, FLAG_COUNT + 1)}
    groups = [word.split("+") for word in words(text)]
    if not all(places.issuperset(group) for group in groups):
        raise ValueError(
            _("expected flag numbers from 1 to {last}, such as `1+2+3+4 11`", last=FLAG_COUNT)
        )
    return tuple(frozenset(map(int, group)) for group in groups)


def ldap_url(text: str) -> str:
    parts = urlsplit(text)
    is_server = parts.hostname and parts.port != 0 and not parts.path.strip("/")
    if parts.scheme not in {"ldap", "ldaps"} or not is_server or parts.username:
        raise ValueError(_("expected ldap://HOST or ldaps://HOST, with a port or without"))
    return text


def ldap_filter(text: str) -> str:
    if "{login}" not in text or text[0] != "(" or text.count("(") != text.count(")"):
        raise ValueError(
            _("expected a filter with {login} in it, such as (uid={login})", login="{login}")
        )
    return text


def role_lines(shape: str) -> Callable[[str], tuple[tuple[str, str], ...]]:
    """Return a parser of lines like `shape`, which gives pairs of a role and its condition."""

    def parse(text: str) -> tuple[tuple[str, str], ...]:
        lines = [line.partition(":") for line in text.splitlines() if line.strip()]
        pairs = tuple((role.strip(), condition.strip()) for role, _colon, condition in lines)
        for role, condition in pairs:
            if not role or not condition or ("=" in shape and "=" not in condition):
                raise _not_lines_like(shape)
        return pairs

    return parse


def required_claims(text: str) -> tuple[tuple[str, str], ...]:
    lines = [line.partition("=") for line in text.splitlines() if line.strip()]
    pairs = tuple((claim.strip(), value.strip()) for claim, _equals, value in lines)
    if not all(claim and value for claim, value in pairs):
        raise _not_lines_like("hd = campus.example")
    return pairs


def issuer(text: str) -> str:
    """Read an issuer's URL. Consoles often show only its discovery document's, so take that too."""
    parts = urlsplit(web_address(text))
    if parts.scheme == "http" and not is_loopback(parts.hostname or ""):
        raise ValueError(_("plain http is allowed on loopback only; use https"))
    if "{tenantid}" in text.lower():
        raise ValueError(
            _("expected your tenant’s own URL, with its id in place of {mark}", mark="{tenantid}")
        )
    if parts.query or parts.fragment or "@" in parts.netloc or parts.port == 0:
        raise ValueError(_("expected a URL with no query, such as https://id.campus.example"))
    return text.removesuffix("/.well-known/openid-configuration")


def certificate(text: str) -> str:
    """Read PEM, or the bare base64 that metadata holds, and return the certificate in base64."""
    # Imported late, so that a site without it does not load SAML to check its settings.
    from mylib.protocols.saml.keys import certificate_from_pem, certificate_pem

    return certificate_from_pem(text if "-----" in text else certificate_pem(text))
