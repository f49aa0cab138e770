"""Authentication context classes, and which of them answer a request (SAML core 3.3.2.2.1)."""

from collections.abc import Collection, Sequence

from mylib.protocols.saml import names, xml
from mylib.protocols.saml.xml import Element

_CLASS = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
UNSPECIFIED, BY_ADDRESS = f"{_CLASS}unspecified", f"{_CLASS}InternetProtocol"
PASSWORD, PASSWORD_PROTECTED = f"{_CLASS}Password", names.PASSWORD_PROTECTED
MFA = "https://refeds.org/profile/mfa"
# These prove only where someone is, or something that they have.
BY_PLACE_OR_DEVICE = frozenset(
    _CLASS + name
    for name in (
        *("InternetProtocol", "TLSClient", "X509", "PGP", "SPKI", "XMLDSig", "SoftwarePKI"),
        *("Smartcard", "TimeSyncToken", "Telephony", "NomadTelephony"),
        *("MobileOneFactorContract", "MobileOneFactorUnregistered"),
    )
)
EXACT = "exact"
# The standard leaves the order of strength to us. Any other class compares only with itself.
_ORDER = (UNSPECIFIED, BY_ADDRESS, PASSWORD, PASSWORD_PROTECTED, MFA)
# A request waits in a URL while the reader signs in, so it must stay short.
_MOST_UNRANKED, _LONGEST = 8, 120


def read_requested(request: Element) -> tuple[str, tuple[str, ...]]:
    """Return the comparison, and the classes with the preferred first.

    Without a demand the comparison is empty. Declarations give no classes, since we have none.
    """
    asked = request.find("samlp:RequestedAuthnContext", names.PREFIXES)
    if asked is None:
        return "", ()
    references = asked.iterfind("saml:AuthnContextClassRef", names.PREFIXES)
    classes = dict.fromkeys(xml.text_of(each)[:_LONGEST] for each in references)
    kept = {*_ORDER, *[each for each in classes if each not in _ORDER][:_MOST_UNRANKED]}
    comparison = asked.get("Comparison", "").strip()[:10] or EXACT
    return comparison, tuple(each for each in classes if each in kept)


def best_answer(comparison: str, asked: Sequence[str], true: Collection[str]) -> str:
    """Return the class among `true` that best meets the request, or "" if none does."""
    return next((each for each in _answers(comparison, asked) if each in true), "")


def _answers(comparison: str, asked: Sequence[str]) -> list[str]:
    """Return every class that would meet the request, the best first."""
    strongest = max((_ORDER.index(each) for each in asked if each in _ORDER), default=-1)
    unranked = [each for each in asked if each not in _ORDER]
    match comparison:
        case "exact":
            return list(asked)
        case "minimum":
            return [answer for each in asked for answer in _at_least(each)]
        case "maximum":
            return unranked + list(reversed(_ORDER[: strongest + 1]))
        case "better" if asked and not unranked:
            # "Stronger than any one" is read as all, which is true under either reading.
            return list(_ORDER[strongest + 1 :])
    return []


def _at_least(name: str) -> Sequence[str]:
    return _ORDER[_ORDER.index(name) :] if name in _ORDER else (name,)
