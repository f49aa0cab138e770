"""Sending mail: through a queue to the mail server, or with no server, to a folder."""

import json
import logging
import secrets
import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

from mylib import routes
from mylib.errors import Refusal
from mylib.i18n import Message, _, counted, in_language, speaking
from mylib.ledger import alerts
from mylib.ledger import mail as queue
from mylib.protocols import smtp
from mylib.resources.reader import Reader
from mylib.resources.role import MANAGER
from mylib.settings import Settings
from mylib.settings.accounts import MailSettings
from mylib.settings.values import HostPort, email_address, is_loopback
from mylib.stores import Stores
from mylib.work import Work

log = logging.getLogger(__name__)

MAIL_FOLDER = "mail"
_TEST_SECONDS = 15
_RETRY_AFTER = 300
_GIVE_UP_AFTER = 2 * 86400
# The keys of the alerts.
_REFUSED, _UNDELIVERABLE, _GIVEN_UP = "mail:refused", "mail:undeliverable", "mail:given up"


class State(NamedTuple):
    waiting: int
    troubles: list[Message]


def send(work: Work, reader: Reader, subject: Message, body: Message, *, to: str = "") -> None:
    """Mail the reader in their own language, after the commit.

    A reader without an address gets nothing.
    """
    settings, recipient = work.settings, to or reader.email
    if not recipient:
        return
    with speaking(reader.language or settings.language):
        letter = _letter(settings, recipient, subject, body)
    dispatch = _enqueue if settings.mail.server else _write_to_folder
    work.after_commit(lambda: dispatch(work.site, letter))


def send_security_notice(work: Work, reader: Reader, change: Message) -> None:
    body = _(
        "About your account {login}:\n\n{change}\n\n"
        "If you did not expect this, tell the library at once.",
        login=reader.login,
        change=change,
    )
    send(work, reader, _("A change to your account"), body)


def send_to_managers(work: Work, subject: Message, body: Message) -> None:
    for manager in work.library.readers.with_role(MANAGER):
        if not manager.disabled and MANAGER in manager.roles_on(work.today):
            send(work, manager, subject, body)


def send_test_now(work: Work, recipient: str) -> None:
    """Hand a test message to the mail server while the manager waits, or refuse with its reply."""
    settings = work.settings
    if settings.mail.server is None:
        raise Refusal(_("Save the mail server’s address first."))
    try:
        email_address(recipient)
    except ValueError:
        raise Refusal(_("{text} is not an e-mail address.", text=recipient), field="to") from None
    letter = _letter(
        settings, recipient, _("A test message"), _("The library's portal can send e-mail.")
    )
    try:
        smtp.submit(
            _server(settings.mail, settings.mail.server)._replace(seconds=_TEST_SECONDS), letter
        )
    except (OSError, UnicodeError, smtp.Undeliverable) as error:
        message = _(
            "{server} did not take the message: {reply}",
            server=settings.mail.server,
            reply=_reply_in(error),
        )
        raise Refusal(message) from None


def sent_notice(work: Work, sent: Message) -> Message:
    """Give the words that tell a reader of an e-mail, or the truth if the site can send none."""
    if work.settings.mail.server:
        return sent
    return _("This library cannot send e-mail yet, so no link will come. Ask its staff for help.")


def deliver_due(site: Stores) -> None:
    """Try again what could not be sent at once."""
    if dropped := queue.remove_queued_before(site.ledger, site.clock() - _GIVE_UP_AFTER):
        log.error("Gave up on %d e-mails that the mail server did not take", dropped)
        message = _("Some e-mail was given up, because it could not be sent for two days.")
        _alert(site, _GIVEN_UP, message)
    for mail_id in queue.due(site.ledger, site.clock()):
        if not _deliver(site, mail_id):
            return


def state(work: Work) -> State:
    raised = alerts.current(work.ledger, work.now)
    troubles = [alert.message for alert in raised if alert.key.startswith("mail:")]
    return State(queue.count(work.ledger), troubles)


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    settings = work.settings
    # A trial on one's own machine needs no mail server until it has something to send.
    is_trial = is_loopback(settings.host) and not (settings.data / MAIL_FOLDER).exists()
    if not settings.mail.server and not is_trial:
        message = _("No mail server is set, so no e-mail reaches readers.")
        yield message, routes.MAIL_SETTINGS
    if stuck := queue.count_queued_before(work.ledger, work.now - _RETRY_AFTER):
        message = counted(
            "{count} e-mail is waiting for the mail server.",
            "{count} e-mails are waiting for the mail server.",
            stuck,
        )
        yield message, routes.SYSTEM


def _letter(settings: Settings, recipient: str, subject: Message, body: Message) -> smtp.Letter:
    sender = settings.mail.sender or f"no-reply@{settings.host}"
    library = in_language(settings.name, settings.name_zh)
    text = f"{body}\n\n-- \n{library}\n{settings.url}\n"
    return smtp.Letter(library, sender, recipient, str(subject), text)


def _server(settings: MailSettings, address: HostPort) -> smtp.Server:
    return smtp.Server(*address, settings.security, settings.user, settings.password)


def _reply_in(error: Exception) -> object:
    # smtplib cannot encode every login and password, and its error would quote them.
    return _("its login must be in ASCII") if isinstance(error, UnicodeError) else error


def _write_to_folder(site: Stores, letter: smtp.Letter) -> None:
    folder = site.settings.data / MAIL_FOLDER
    folder.mkdir(mode=0o700, exist_ok=True)
    draft = folder / f"{time.time_ns()}-{secrets.token_hex(4)}.part"
    draft.write_bytes(smtp.compose(letter).as_bytes())
    draft.rename(draft.with_suffix(".eml"))


def _enqueue(site: Stores, letter: smtp.Letter) -> None:
    sealed = site.keys.seal("mail", json.dumps(letter).encode())
    mail_id = queue.add(site.ledger, sealed, site.clock())
    # No reader waits for the mail server, whose delay would also reveal who has an account.
    threading.Thread(target=_deliver, args=(site, mail_id), name="mail", daemon=True).start()


def _deliver(site: Stores, mail_id: str) -> bool:
    """Try to send one message, and say whether it is worth going on to the next."""
    settings, now = site.settings.mail, site.clock()
    sealed = queue.claim(site.ledger, mail_id, now, now + _RETRY_AFTER)
    if sealed is None or settings.server is None:
        return True
    server = _server(settings, settings.server)
    try:
        smtp.submit(server, smtp.Letter(*json.loads(site.keys.unseal("mail", sealed))))
    except smtp.Undeliverable as error:
        log.warning("An e-mail was dropped: %s", error)
        message = _("An e-mail was dropped, because its address is wrong: {reply}", reply=error)
        _alert(site, _UNDELIVERABLE, message)
    except (OSError, UnicodeError) as error:
        reply = _reply_in(error)
        log.warning("An e-mail is waiting for %s: %s", settings.server, reply)
        message = _(
            "The mail server {server} did not take an e-mail, which will be tried again: {reply}",
            server=settings.server,
            reply=reply,
        )
        _alert(site, _REFUSED, message)
        return isinstance(error, smtp.LetterRefused)
    queue.remove(site.ledger, mail_id)
    if not queue.count(site.ledger):
        alerts.clear(site.ledger, _REFUSED)
    return True


def _alert(site: Stores, key: str, message: Message) -> None:
    alerts.add(site.ledger, key, message, routes.SYSTEM, site.clock())
