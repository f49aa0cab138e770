"""Writing an e-mail, and handing it to a mail server."""

import smtplib
import ssl
from contextlib import closing, suppress
from email import policy
from email.message import EmailMessage
from email.utils import formataddr, formatdate, make_msgid
from typing import NamedTuple

_TIMEOUT = 20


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


class Undeliverable(Exception):
    """The server will never take this letter. Any other failure is an OSError."""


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
    message, recipient = compose(letter), _with_ascii_domain(letter.recipient)
    with closing(_connect(server)) as session:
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
        except smtplib.SMTPRecipientsRefused as error:
            ((code, _text),) = error.recipients.values()
            fault = Undeliverable if code >= 500 else OSError
            raise fault(f"the recipient was refused with {code}") from None
        with suppress(OSError):
            session.quit()


def _connect(server: Server) -> smtplib.SMTP:
    if server.security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(server.host, server.port, timeout=_TIMEOUT, context=context)
    return smtplib.SMTP(server.host, server.port, timeout=_TIMEOUT)


def _with_ascii_domain(address: str) -> str:
    name, _at, domain = address.rpartition("@")
    with suppress(UnicodeError):
        domain = domain.encode("idna").decode()
    return f"{name}@{domain}"
