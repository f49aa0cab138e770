"""Choosing a new password by a link, which comes by mail or from staff."""

from itertools import islice

from mylib import routes
from mylib.errors import Refusal, Throttled
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.reader import Reader
from mylib.security import throttle
from mylib.security.authenticators import SIP2
from mylib.security.staff import is_staff
from mylib.services import mail
from mylib.services.accounts import readers
from mylib.services.accounts.mailed_links import make_link, open_link
from mylib.text import fold
from mylib.work import Work

STAFF_LINK_HOURS = 24
_REQUESTS_PER_HOUR = 20
_MAILS_PER_HOUR = 5
# A family may share one address.
_ACCOUNTS_PER_ADDRESS = 5


def request_reset(work: Work, typed: str, address: str) -> None:
    """Mail a reset link to the accounts that `typed` names.

    `typed` is a login, card or e-mail address. Nothing tells the caller whether it is known.
    """
    limit = throttle.limit_for_address(work, address, _REQUESTS_PER_HOUR)
    throttle.rate_limit(work, f"resets from {throttle.address_group(address)}", limit)
    accounts = work.library.readers
    # Names share the addresses' index, where a common one has tens of thousands of readers.
    by_email = islice(
        accounts.with_email(typed) if "@" in fold(typed) else (), _ACCOUNTS_PER_ADDRESS
    )
    for reader in dict.fromkeys([accounts.by_login_or_card(typed), *by_email]):
        if reader and _may_reset_by_mail(work, reader):
            _mail_link(work, reader)


def link_from_staff(work: Work, reader: Reader) -> str:
    readers.refuse_upstream_password(work, reader)
    if reader.disabled:
        raise Refusal(_("The account is disabled."))
    work.audit(Kind.ACCOUNT, _("A password reset link was issued."), reader_id=reader.id)
    return make_link(work, routes.RESET_PASSWORD, reader, STAFF_LINK_HOURS * 3600)


def reader_of_link(work: Work, token: str) -> Reader:
    return open_link(work, routes.RESET_PASSWORD, token)[0]


def reset_password(work: Work, token: str, password: str, address: str) -> None:
    """Set a new password by a mailed link.

    It signs nobody in, and from now on every sign-in needs the second factor, if there is one. So
    a stolen mailbox does not open the account.
    """
    reader, mailed_to = open_link(work, routes.RESET_PASSWORD, token)
    readers.set_password(work, reader, password)
    reader.second_factor_on_demand = False
    mail.send_security_notice(work, reader, _("Password changed."))
    if mailed_to:
        readers.apply_changes(work, reader, email_unconfirmed=False)
    work.after_commit(lambda: throttle.trust_address(work, reader, address))
    work.after_commit(lambda: throttle.clear_failures(work, reader, address))


def _may_reset_by_mail(work: Work, reader: Reader) -> bool:
    if reader.disabled or not readers.has_local_password(work, reader):
        return False
    if reader.card and not reader.password_hash and SIP2 in work.settings.authenticators:
        # With a password of its own, a lost card would never again be checked there.
        return False
    return not (reader.email_unconfirmed and is_staff(work, reader))


def _mail_link(work: Work, reader: Reader) -> None:
    try:
        throttle.rate_limit(work, f"resets of {reader.id}", _MAILS_PER_HOUR)
    except Throttled:
        return
    body = _(
        "To choose a new password for the account {login}, open this link within an hour:\n\n"
        "{link}\n\nIf you did not ask for this, ignore this message.",
        login=reader.login,
        link=make_link(work, routes.RESET_PASSWORD, reader, 3600, reader.email),
    )
    mail.send(work, reader, _("Reset your password"), body)
