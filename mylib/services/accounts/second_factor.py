"""The second factor: an app's codes (RFC 6238), recovery codes, and what passkeys share."""

import hmac
import secrets
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pyotp

from mylib.errors import Conflict, Refusal, Unauthenticated
from mylib.i18n import Message, _
from mylib.ledger import counters, logins
from mylib.ledger.events import Kind
from mylib.resources.reader import Reader
from mylib.security import throttle
from mylib.security.freshness import ACCOUNT_SECONDS
from mylib.security.logins import SignedIn, check_ticket
from mylib.security.staff import is_staff
from mylib.services import mail
from mylib.services.accounts.own_logins import end_all_logins, end_other_logins
from mylib.text import normalise
from mylib.work import Work

_STEP_SECONDS = 30
_RECOVERY_CODES = 10
# From all addresses together: whoever gets this far has the password.
_GUESSES_PER_HOUR = 10
_WRONG_CODE = _("That code is wrong, or has been used. Wait for the next one and try again.")


def new_offer(work: Work, reader: Reader) -> str:
    """Return a fresh secret, sealed, for a form to carry until the reader shows that their app has
    it.
    """
    sealed = work.keys.seal(f"totp {reader.id}", pyotp.random_base32().encode())
    return urlsafe_b64encode(sealed).decode()


def generator_of_offer(work: Work, reader: Reader, offer: str) -> pyotp.TOTP:
    try:
        return _generator(work, reader, urlsafe_b64decode(offer))
    except ValueError:
        raise Refusal(_("This value cannot be read.")) from None


def enrol(work: Work, signed_in: SignedIn, offer: str, code: str) -> list[str]:
    """Add the app. Return recovery codes if it is the first factor."""
    reader = signed_in.reader
    if reader.totp_secret:
        raise Conflict(_("This account already has an authenticator app."))
    step = _step_of(work, generator_of_offer(work, reader, offer), _compact(code))
    if not step:
        raise Refusal(_WRONG_CODE, field="code")
    is_first = not reader.has_second_factor
    reader.totp_secret, reader.totp_step = urlsafe_b64decode(offer), step
    announce(work, reader, _("A second factor was set up."))
    return begin(work, signed_in) if is_first else []


def begin(work: Work, signed_in: SignedIn, method: str = "") -> list[str]:
    """Count the new first factor for this login, end the others, and return recovery codes."""
    work.after_commit(lambda: complete(work, signed_in, method))
    end_other_logins(work, signed_in)
    return _new_recovery_codes(work, signed_in.reader)


def check(work: Work, reader: Reader, code: str, address: str) -> None:
    """Spend a code from the app or a recovery code, and commit that."""
    code, guesses = _compact(code), f"codes of {reader.id}"
    try:
        if not code:
            message = (
                _("This account also needs a code from its authenticator app.")
                if reader.totp_secret
                else _("This account also needs its passkey, in a browser, or a recovery code.")
            )
            raise Unauthenticated(message, code="second_factor_required", field="code")
        throttle.rate_limit(work, guesses, _GUESSES_PER_HOUR)
        _spend(work, reader, code)
    except Refusal as refusal:
        work.record(Kind.SIGN_IN, outcome=refusal.code, reader_id=reader.id, address=address)
        raise
    # Of two requests with one code, the second conflicts here and then finds it spent.
    work.commit()
    throttle.reset_rate_limit(work, guesses)


def complete(work: Work, signed_in: SignedIn, method: str = "") -> None:
    """Record that this login has just given its second factor."""
    login = signed_in.login
    methods = " ".join(dict.fromkeys(f"{login.methods} {method}".split()))
    with work.ledger.transaction():
        logins.update(work.ledger, login.id, second_factor=True, methods=methods)
        counters.clear(work.ledger, _mark(work, signed_in))
        counters.add(work.ledger, _mark(work, signed_in), work.now, ACCOUNT_SECONDS)


def complete_ticket(work: Work, ticket: str) -> None:
    if signed_in := check_ticket(work, ticket):
        complete(work, signed_in)


def carry_over(work: Work, old: SignedIn, ticket: str) -> None:
    """Let a login that replaces another keep its second factor, which is no fresher for that."""
    if old.login.second_factor and (new := check_ticket(work, ticket)):
        logins.update(work.ledger, new.login.id, second_factor=True)


def is_due_before_change(work: Work, signed_in: SignedIn) -> bool:
    """Say whether the reader must give a second factor again before they change their factors.

    Otherwise the password alone would be enough to get another.
    """
    is_fresh = counters.read(work.ledger, _mark(work, signed_in), work.now).hits
    return signed_in.reader.has_second_factor and not is_fresh


def may_be_on_demand(work: Work, reader: Reader) -> bool:
    return not (work.settings.login.require_second_factor and is_staff(work, reader))


def set_on_demand(work: Work, reader: Reader, on_demand: bool) -> None:
    """Choose whether the second factor is asked for only when a vendor demands it."""
    if on_demand and not may_be_on_demand(work, reader):
        raise Refusal(_("This library requires it of staff at every sign-in."), field="when")
    if on_demand != reader.second_factor_on_demand:
        reader.second_factor_on_demand = on_demand
        change = (
            _("The second factor is now needed only when a database asks for it.")
            if on_demand
            else _("The second factor is now needed at every sign-in.")
        )
        announce(work, reader, change)


def renew_recovery_codes(work: Work, reader: Reader) -> list[str]:
    announce(work, reader, _("New recovery codes were made."))
    return _new_recovery_codes(work, reader)


def remove_app(work: Work, reader: Reader) -> None:
    """Remove the authenticator app.

    Logins end too, or one that awaits its code would now count without it.
    """
    reader.totp_secret, reader.totp_step = b"", 0
    tidy(reader)
    end_all_logins(work, reader)
    kept = _("The authenticator app was removed.")
    announce(work, reader, kept if reader.passkeys else _("The second factor was removed."))


def reset(work: Work, reader: Reader) -> None:
    """Remove the reader's app and every passkey."""
    if not reader.has_second_factor:
        raise Refusal(_("This account has no second factor."))
    reader.passkeys = ()
    remove_app(work, reader)


def tidy(reader: Reader) -> None:
    """Drop what goes with a second factor, if the last one has been removed."""
    if not reader.has_second_factor:
        reader.recovery_codes, reader.second_factor_on_demand = (), False


def announce(work: Work, reader: Reader, change: Message) -> None:
    work.audit(Kind.ACCOUNT, change, reader_id=reader.id)
    mail.send_security_notice(work, reader, change)


def _mark(work: Work, signed_in: SignedIn) -> str:
    return work.keys.digest("second factor given", signed_in.login.id)[:16].hex()


def _spend(work: Work, reader: Reader, code: str) -> None:
    secret = reader.totp_secret
    step = _step_of(work, _generator(work, reader, secret), code) if secret else 0
    if step > reader.totp_step:
        reader.totp_step = step
        return
    given = _digest(work, reader, code)
    unused = tuple(each for each in reader.recovery_codes if not hmac.compare_digest(each, given))
    if unused == reader.recovery_codes:
        message = _WRONG_CODE if secret else _("That recovery code is wrong, or has been used.")
        raise Unauthenticated(message, code="wrong_code", field="code")
    reader.recovery_codes = unused
    announce(work, reader, _("A recovery code was used."))


def _step_of(work: Work, generator: pyotp.TOTP, code: str) -> int:
    """Return the time step that the code is for, or 0. The app's clock may be one step off."""
    now, given = int(work.now // _STEP_SECONDS), code.encode(errors="replace")
    steps = (now + 1, now, now - 1)
    right = (s for s in steps if hmac.compare_digest(generator.generate_otp(s).encode(), given))
    return next(right, 0)


def _generator(work: Work, reader: Reader, sealed: bytes) -> pyotp.TOTP:
    return pyotp.TOTP(work.keys.unseal(f"totp {reader.id}", sealed).decode())


def _new_recovery_codes(work: Work, reader: Reader) -> list[str]:
    codes = [secrets.token_bytes(6).hex("-", 2) for _each in range(_RECOVERY_CODES)]
    reader.recovery_codes = tuple(_digest(work, reader, _compact(code)) for code in codes)
    return codes


def _digest(work: Work, reader: Reader, code: str) -> bytes:
    return work.keys.digest("recovery code", f"{reader.id} {code}")


def _compact(code: str) -> str:
    return normalise(code).replace(" ", "").replace("-", "")
