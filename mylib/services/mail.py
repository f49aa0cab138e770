"""Sending mail: through a queue to the mail server, or with no server, to a folder."""

import json
import logging
import secrets
import threading
import time
from collections.abc import Iterator

from mylib.i18n import Message, _, counted, in_language, speaking
from mylib.ledger import mail as queue
from mylib.protocols import smtp
from mylib.resources.reader import Reader
from mylib.resources.role import MANAGER
from mylib.site import Site
from mylib.work import Work

log = logging.getLogger(__name__)

MAIL_FOLDER = "mail"
_RETRY_AFTER = 300
_GIVE_UP_AFTER = 2 * 86400


def send(work: Work, reader: Reader, subject: Message, body: Message, *, to: str = "") -> None:
    """After the commit, in the reader's language. A reader without an address gets nothing."""
    settings, recipient = work.settings, to or reader.email
    if not recipient:
        return
    sender = settings.mail.sender or f"no-reply@{settings.host}"
    with speaking(reader.language or settings.language):
        library = in_language(settings.name, settings.name_zh)
        text = f"{body}\n\n-- \n{library}\n{settings.url}\n"
        letter = smtp.Letter(library, sender, recipient, str(subject), text)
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


def deliver_due(site: Site) -> None:
    """Try again what could not be sent at once."""
    if dropped := queue.remove_queued_before(site.ledger, site.clock() - _GIVE_UP_AFTER):
        log.error("Gave up on %d e-mails that the mail server did not take", dropped)
    for mail_id in queue.due(site.ledger, site.clock()):
        if not _deliver(site, mail_id):
            return


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    if stuck := queue.count_queued_before(work.ledger, work.now - _RETRY_AFTER):
        message = counted(
            "{count} e-mail is waiting for the mail server. The server's log says why.",
            "{count} e-mails are waiting for the mail server. The server's log says why.",
            stuck,
        )
        yield message, "/manage/readers"


def _write_to_folder(site: Site, letter: smtp.Letter) -> None:
    folder = site.settings.data / MAIL_FOLDER
    folder.mkdir(mode=0o700, exist_ok=True)
    draft = folder / f"{time.time_ns()}-{secrets.token_hex(4)}.part"
    draft.write_bytes(smtp.compose(letter).as_bytes())
    draft.rename(draft.with_suffix(".eml"))


def _enqueue(site: Site, letter: smtp.Letter) -> None:
    sealed = site.keys.seal("mail", json.dumps(letter).encode())
    mail_id = queue.add(site.ledger, sealed, site.clock())
    # No reader waits for the mail server, whose delay would also reveal who has an account.
    threading.Thread(target=_deliver, args=(site, mail_id), name="mail", daemon=True).start()


def _deliver(site: Site, mail_id: str) -> bool:
    """Whether it is worth going on to the next message."""
    settings, now = site.settings.mail, site.clock()
    sealed = queue.claim(site.ledger, mail_id, now, now + _RETRY_AFTER)
    if sealed is None or settings.server is None:
        return True
    server = smtp.Server(*settings.server, settings.security, settings.user, settings.password)
    try:
        smtp.submit(server, smtp.Letter(*json.loads(site.keys.unseal("mail", sealed))))
    except smtp.Undeliverable as error:
        log.warning("An e-mail was dropped: %s", error)
    except OSError as error:
        log.warning("An e-mail is waiting for %s: %s", settings.server, error)
        return False
    queue.remove(site.ledger, mail_id)
    return True
