"""A stranger makes an account, by the form or the API."""

import re
from collections.abc import Mapping

from mylib import routes
from mylib.errors import Forbidden, Problems, Refusal
from mylib.i18n import _, current_language
from mylib.ledger.events import Kind
from mylib.resources.reader import LOCAL, Reader
from mylib.resources.readers import name_taken
from mylib.resources.role import REGISTERED
from mylib.security import passwords, throttle
from mylib.security.address_logins import accounts_at_address
from mylib.security.authenticators import is_card
from mylib.security.channel import channel_of
from mylib.services.accounts import email_confirmation, readers
from mylib.services.committing import commit_step
from mylib.work import Work

LONGEST_LOGIN = 64
_LOGIN = re.compile(rf"\w[\w .@+·-]{{,{LONGEST_LOGIN - 1}}}")


def refuse_if_closed(work: Work) -> None:
    if not (work.settings.registration.open and LOCAL in work.settings.authenticators):
        message = _("This library does not take registrations online.")
        raise Forbidden(message, code="registration_closed")


def check(work: Work, typed: Mapping[str, str]) -> None:
    """Refuse all that is wrong with whichever of the login, address and password are given."""
    problems = Problems()
    if "login" in typed:
        with problems.noting():
            login = readers.cleaned(work, {"login": typed["login"]})["login"]
            _refuse_unfit_login(work, login)
            work.library.readers.refuse_taken("login", login)
    if "email" in typed:
        with problems.noting():
            if not readers.cleaned(work, {"email": typed["email"]})["email"]:
                raise Refusal(_("An e-mail address is required."), field="email")
    if "password" in typed:
        with problems.noting():
            readers.refuse_weak_password(work, typed["password"], typed)
    problems.raise_any()


def register(
    work: Work,
    login: str,
    password: str,
    email: str,
    address: str,
    via: str,
    next_path: str = routes.HOME,
) -> Reader:
    """Make a reader's own account, and mail its confirmation link.

    The account is committed on return. Its confirmation link leads on to `next_path`.
    """
    refuse_if_closed(work)
    check(work, {"login": login, "email": email, "password": password})
    values = readers.cleaned(work, {"login": login, "email": email})
    _count(work, address, via)
    # Or a stranger could take someone's address as a login. It shows that the address is known,
    # so it counts as a registration first.
    if accounts_at_address(work, login):
        raise name_taken("login", values["login"])
    password_hash = passwords.hash_password(password)

    def store() -> Reader:
        reader = work.library.readers.add(
            **values,
            password_hash=password_hash,
            roles=(REGISTERED,),
            email_unconfirmed=True,
            self_registered=True,
            language=current_language.get(),
            created=work.now,
        )
        facts = {"address": address, "via": via, "channel": channel_of(work, address)}
        work.audit(Kind.REGISTRATION, _("A reader registered."), reader_id=reader.id, **facts)
        work.after_commit(lambda: throttle.trust_address(work, reader, address))
        email_confirmation.send_link(work, reader, reader.email, next_path)
        return reader

    return commit_step(work, store)


def _refuse_unfit_login(work: Work, login: str) -> None:
    if any(is_card(work.settings, each) for each in (login, re.sub("[ -]", "", login))):
        message = _("That looks like a library card's number. Cardholders just sign in.")
        raise Refusal(message, field="login", code="card_number")
    if not _LOGIN.fullmatch(login):
        message = _(
            "A login has at most {most} letters, digits, spaces and the signs . _ - @ +, "
            "and starts with a letter or a digit.",
            most=LONGEST_LOGIN,
        )
        raise Refusal(message, field="login")


def _count(work: Work, address: str, via: str) -> None:
    limit = throttle.limit_for_address(work, address, work.settings.limits.registrations_per_hour)
    try:
        if limit:
            throttle.rate_limit(
                work, f"registrations from {throttle.address_group(address)}", limit
            )
    except Refusal as refusal:
        work.record(Kind.REGISTRATION, outcome=refusal.code, address=address, via=via)
        raise
