"""Writing an e-mail, and handing it to a mail server."""

import re
import smtplib
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email import policy
from email.message import EmailMessage
from email.utils import formataddr, formatdate, make_msgid
from typing import NamedTuple

from mylib.protocols import network

_OWN_NAME_SECONDS = 2
# RFC 3463's codes for a bad recipient address, or the usual words of servers that give no code.
_NO_SUCH_MAILBOX = re.compile(
    r"^5\.1\.(?:[1236]|10)\b|(?:no such|unknown) (?:user|mailbox)|user (?:unknown|not found)", re.I
)


class Letter(NamedTuple):
    sender_name: str
    sender: str
    recipient: str
    subject: str
    body: str


class Server(NamedTuple):
    host: str
    port: int
    security: str
    user: str
    password: str
    # For one letter, from looking up the server to its last reply.
    seconds: float = 60


class Undeliverable(Exception):
    """No change to the server would deliver this letter. Any other failure is an OSError."""


class LetterRefused(OSError):
    """The server works, but refused this letter. It may take others, or this one later."""


def compose(letter: Letter) -> EmailMessage:
    recipient = _with_ascii_domain(letter.recipient)
    # Lines may be long so that a link stays whole, also for someone who reads the file.
    message = EmailMessage(policy.SMTP.clone(utf8=not recipient.isascii(), max_line_length=998))
    message["From"] = formataddr((" ".join(letter.sender_name.split()), letter.sender))
    message["To"] = recipient
    message["Subject"] = " ".join(letter.subject.split())
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = make_msgid(domain=letter.sender.rpartition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(letter.body)
    return message


def submit(server: Server, letter: Letter) -> None:
    """Hand the letter to the server. An error's text is the server's reply, if there was one."""
    try:
        _submit(server, letter)
    except smtplib.SMTPRecipientsRefused as error:
        ((code, text),) = error.recipients.values()
        reply = _reply(code, text, letter)
        # Some servers report a bad sender, or a refusal to relay, only at the recipient.
        is_about_us = re.search(r"sender|relay(?! recipient)", reply, re.I)
        if code >= 500 and _NO_SUCH_MAILBOX.search(reply[4:]) and not is_about_us:
            raise Undeliverable(reply) from None
        raise LetterRefused(reply) from None
    except smtplib.SMTPResponseException as error:
        fault = LetterRefused if isinstance(error, smtplib.SMTPDataError) else OSError
        raise fault(_reply(error.smtp_code, error.smtp_error, letter)) from None


def _reply(code: int, text: bytes | str, letter: Letter) -> str:
    """Put a reply on one line, with only the domain of the recipient's address."""
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    mailbox = re.escape(letter.recipient.rpartition("@")[0])
    return " ".join([str(code), *re.sub(f"(?i){mailbox}@", "…@", words).split()])


def _submit(server: Server, letter: Letter) -> None:
    message, recipient = compose(letter), _with_ascii_domain(letter.recipient)
    with _connect(server) as session:
        if server.security == "starttls":
            session.starttls(context=ssl.create_default_context())
        if server.user:
            session.login(server.user, server.password)
        session.ehlo_or_helo_if_needed()
        is_eight_bit = session.has_extn("8bitmime")
        if not is_eight_bit:
            message.policy = policy.SMTP
            message.set_content(letter.body, cte="base64")
        options = ["BODY=8BITMIME"] if is_eight_bit and recipient.isascii() else []
        try:
            session.send_message(message, letter.sender, [recipient], options)
        except smtplib.SMTPNotSupportedError:
            raise Undeliverable("the server takes only ASCII addresses") from None
        with suppress(OSError):
            session.quit()


class _Session(smtplib.SMTP):
    """Talks over a connection that is already open."""

    def __init__(self, host: str, connection: socket.socket) -> None:
        self.sock = connection
        super().__init__(host, local_hostname=_own_name(connection))

    def connect(self, *_where: object, **_more: object) -> tuple[int, bytes]:
        return self.getreply()


@contextmanager
def _connect(server: Server) -> Iterator[smtplib.SMTP]:
    with network.connected(
        server.host, server.port, time.monotonic() + server.seconds
    ) as connection:
        if server.security == "tls":
            context = ssl.create_default_context()
            connection = context.wrap_socket(connection, server_hostname=server.host)
        with closing(_Session(server.host, connection)) as session:
            yield session


def _own_name(connection: socket.socket) -> str:
    """Return the name to greet with: this machine's full name, or else its address."""
    with suppress(TimeoutError):
        if "." in (name := network.own_name(time.monotonic() + _OWN_NAME_SECONDS)):
            return name
    address = connection.getsockname()[0]
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"


def _with_ascii_domain(address: str) -> str:
    name, _at, domain = address.rpartition("@")
    with suppress(UnicodeError):
        domain = domain.encode("idna").decode()
    return f"{name}@{domain}"
