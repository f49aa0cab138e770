"""What we may truthfully tell a vendor about how a reader signed in, and what more to ask for."""

from enum import Enum, auto

from mylib.errors import Forbidden
from mylib.i18n import _
from mylib.ledger.logins import Login
from mylib.protocols.saml import contexts
from mylib.protocols.saml.contexts import MFA, PASSWORD, PASSWORD_PROTECTED, UNSPECIFIED
from mylib.protocols.saml.sign_on import SignOnRequest
from mylib.resources.reader import Reader
from mylib.security import freshness
from mylib.security.authenticators import is_redirect
from mylib.work import Work

_BY_PASSWORD = {PASSWORD, PASSWORD_PROTECTED}


class Step(Enum):
    SECOND_FACTOR = auto()
    PASSWORD = auto()


def asserted_class(reader: Reader, login: Login, request: SignOnRequest) -> str:
    """Return the class for the assertion, or raise Forbidden if no true one meets the request."""
    true = _true_classes(reader, login)
    if not request.comparison:
        return next(c for c in (login.context, PASSWORD_PROTECTED, MFA, UNSPECIFIED) if c in true)
    if answer := _best(request, true):
        return answer
    raise _unmet(request)


def step_needed(work: Work, reader: Reader, login: Login, request: SignOnRequest) -> Step | None:
    """Return what the reader must still give, or raise Forbidden if nothing would do."""
    if not request.comparison:
        return None
    true = _true_classes(reader, login)
    now = _best(request, true)
    if now and request.passive:
        return None
    can_step_up = reader.passkeys or (reader.totp_secret and _suits_a_code(login))
    if can_step_up and _best(request, true | {MFA}) != now:
        return Step.SECOND_FACTOR
    if now:
        return None
    if freshness.has_password(work, reader) and _best(request, _BY_PASSWORD):
        return Step.PASSWORD
    raise _unmet(request)


def refuse_hopeless(work: Work, request: SignOnRequest) -> None:
    """Refuse a request that no sign-in here could meet, before the reader is troubled."""
    possible = {UNSPECIFIED, MFA, *_BY_PASSWORD}
    if any(is_redirect(work, name) for name in work.settings.authenticators):
        possible.update(request.classes)
    if request.comparison and not _best(request, possible):
        raise _unmet(request)


def _best(request: SignOnRequest, true: set[str]) -> str:
    return contexts.best_answer(request.comparison, request.classes, true)


def _true_classes(reader: Reader, login: Login) -> set[str]:
    true = {UNSPECIFIED}
    # An OpenID `acr` such as "1" is no class.
    if ":" in login.context:
        true.add(login.context)
    if login.context == PASSWORD_PROTECTED or (
        login.context != PASSWORD and freshness.was_by_password(reader, login)
    ):
        true |= _BY_PASSWORD
    if login.second_factor and (freshness.PASSKEY in login.methods.split() or _suits_a_code(login)):
        true.add(MFA)
    return true


def _suits_a_code(login: Login) -> bool:
    """Say whether a code would be a factor of a second kind, as REFEDS MFA requires."""
    methods = set(login.methods.split())
    is_by_device = bool(methods) and methods <= freshness.POSSESSIONS
    return not (is_by_device or login.context in contexts.BY_PLACE_OR_DEVICE)


def _unmet(request: SignOnRequest) -> Forbidden:
    message = _(
        "The vendor asked for a kind of sign-in that the reader cannot give: {asked}",
        asked=f"{request.comparison} {' '.join(request.classes) or 'AuthnContextDeclRef'}",
    )
    return Forbidden(message, code="no_authn_context")
