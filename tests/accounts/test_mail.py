"""Against aiosmtpd, a mail server that we did not write."""

import email
import email.policy
import ssl
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from hypothesis import given
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.ledger import mail as queue
from mylib.protocols import smtp
from mylib.services import mail
from mylib.services.accounts.readers import cleaned
from tests.support.certificates import write_certificate
from tests.support.machine import free_port, wait_until
from tests.support.mail import link_in, mails
from tests.support.sites import PASSWORD


class Inbox(list):
    def __init__(self):
        # Replies to give in place of 250, by the command or by the recipient.
        self.refusals = {}

    async def handle_MAIL(self, server, session, envelope, address, options):
        if "MAIL" not in self.refusals:
            envelope.mail_from = address
        return self.refusals.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if refusal := self.refusals.get("RCPT") or self.refusals.get(address):
            return refusal
        if address.startswith("gone@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if "DATA" in self.refusals:
            return self.refusals["DATA"]
        message = email.message_from_bytes(envelope.original_content, policy=email.policy.default)
        self.append((envelope.rcpt_tos, message))
        return "250 OK"


@contextmanager
def mail_server(port, **options):
    inbox = Inbox()
    controller = Controller(inbox, "127.0.0.1", port, ready_timeout=60, **options)
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


@pytest.fixture
def tls(tmp_path):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(*write_certificate(tmp_path))
    return context


def ask_for_reset(make_portal, port, security, address="mei@reader.example", **settings):
    settings = {f"mail.{name}": value for name, value in settings.items()}
    server = {"mail.server": f"127.0.0.1:{port}", "mail.security": security}
    portal = make_portal({"name_zh": "示例图书馆", **server, **settings})
    portal.add_reader("mei", email=address, language="zh")
    portal.client().submit("/password/forgot", login="mei")
    return portal


def queued(portal):
    return queue.count_queued_before(portal.site.ledger, portal.site.clock() + 1)


@pytest.mark.filterwarnings("ignore:Requiring AUTH")  # It does not count implicit TLS.
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_mail_goes_over_tls_with_a_password(make_portal, tls, tmp_path, monkeypatch, security):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"portal", b"sample"))

    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "fullchain.pem"))
    port = free_port()
    options = {"tls_context": tls, "require_starttls": True}
    if security == "tls":
        options = {"ssl_context": tls, "auth_require_tls": False}
    with mail_server(port, authenticator=check, auth_required=True, **options) as inbox:
        portal = ask_for_reset(make_portal, port, security, user="portal", password="sample")
        wait_until(lambda: not queued(portal), "the mail to go")
    ((recipients, message),) = inbox
    assert recipients == ["mei@reader.example"]
    assert message["From"].addresses[0].display_name == "示例图书馆"
    assert message["Subject"] == "重置密码"
    portal.client().get(link_in(message))
    assert not mails(portal)


@pytest.mark.parametrize("offers_tls", [True, False])
def test_nothing_goes_to_a_server_that_is_not_trusted(make_portal, tls, caplog, offers_tls):
    port = free_port()
    with mail_server(port, tls_context=tls if offers_tls else None) as inbox:
        portal = ask_for_reset(make_portal, port, "starttls")
        wait_until(lambda: "An e-mail is waiting" in caplog.text, "the attempt")
    assert not inbox
    assert queued(portal) == 1


@pytest.mark.stores
def test_mail_waits_for_a_server_that_is_down_and_then_goes_once(make_portal, caplog):
    port = free_port()
    portal = ask_for_reset(make_portal, port, "none")
    wait_until(lambda: "An e-mail is waiting" in caplog.text, "the attempt")
    portal.travel(301)
    assert len(portal.run(lambda work: list(mail.warnings(work)))) == 1
    with mail_server(port) as inbox:
        for _round in range(2):
            mail.deliver_due(portal.site)
            portal.travel(301)
    assert len(inbox) == 1


def test_an_unknown_recipient_is_not_tried_again(make_portal):
    port = free_port()
    with mail_server(port) as inbox:
        portal = ask_for_reset(make_portal, port, "none", "gone@reader.example")
        wait_until(lambda: not queued(portal), "the mail to be dropped")
    assert not inbox
    assert "550 No such user" in portal.command("check").stderr


def overview(portal, path="/manage"):
    return portal.client("boss").get(path).html.get_text()


@pytest.mark.stores
@pytest.mark.parametrize(
    ("command", "reply"),
    [
        ("RCPT", "554 5.7.1 <mei@reader.example>: Relay access denied"),
        ("RCPT", "530 5.7.0 Authentication required"),
        ("RCPT", "550 relay not permitted"),
        ("RCPT", "550 5.1.0 <no-reply@x.example>: Sender address rejected: User unknown"),
        ("MAIL", "530 5.7.0 Must issue a STARTTLS command first"),
        ("DATA", "554 5.7.1 <b>Looks like spam"),
    ],
)
def test_a_refused_letter_is_kept_and_managers_read_why(make_portal, caplog, command, reply):
    port = free_port()
    with mail_server(port) as inbox:
        inbox.refusals[command] = reply
        portal = ask_for_reset(make_portal, port, "none")
        portal.add_reader("boss", "manager")
        wait_until(lambda: "An e-mail" in caplog.text, "the attempt")
        shown = reply.replace("mei@", "…@")
        wait_until(lambda: shown in overview(portal), "the relay's words", seconds=10)
        assert shown in portal.command("check").stderr
        assert shown in overview(portal, "/manage/system")

        inbox.refusals.clear()
        portal.travel(301)
        mail.deliver_due(portal.site)
    assert len(inbox) == 1
    assert shown not in overview(portal)


def test_one_deferred_letter_holds_up_no_other(make_portal, caplog):
    port = free_port()
    portal = ask_for_reset(make_portal, port, "none")
    wait_until(lambda: "An e-mail is waiting" in caplog.text, "the first attempt")
    portal.add_reader("bo", email="bo@reader.example")
    portal.client().submit("/password/forgot", login="bo")
    wait_until(lambda: caplog.text.count("An e-mail is waiting") == 2, "the second attempt")
    with mail_server(port) as inbox:
        inbox.refusals["mei@reader.example"] = "450 4.2.0 Greylisted"
        portal.travel(301)
        mail.deliver_due(portal.site)
        assert [recipients for recipients, _message in inbox] == [["bo@reader.example"]]
        portal.travel(2 * 86400)
        mail.deliver_due(portal.site)
    assert "was given up" in portal.command("check").stderr


def test_without_a_mail_server_readers_and_managers_are_told(portal):
    portal.add_reader("boss", "manager")
    form = {"login": "mei", "email": "mei@reader.example", "password": PASSWORD}
    portal.client().submit("/register", **form).maybe_follow()
    forgot = portal.client().submit("/password/forgot", login="mei")
    assert "cannot send e-mail" in forgot and "on its way" not in forgot
    assert "No mail server is set" in overview(portal)
    assert "No mail server is set" in portal.command("check").stderr


def test_a_manager_can_send_a_test_message(make_portal):
    port = free_port()
    portal = make_portal({"mail.server": f"127.0.0.1:{port}", "mail.security": "none"})
    portal.add_reader("boss", "manager", email="boss@library.example")
    with mail_server(port) as inbox:
        portal.client("boss").submit("/manage/settings/mail", "test", status=303)
    assert [recipients for recipients, _message in inbox] == [["boss@library.example"]]


@pytest.mark.parametrize(
    ("address", "sent_to", "options"),
    [
        ("mei@例子.example", "mei@xn--fsqu00a.example", {"enable_SMTPUTF8": False}),
        ("梅@reader.example", "梅@reader.example", {"enable_SMTPUTF8": True}),
        ("mei@x.example", "mei@x.example", {"enable_SMTPUTF8": False, "decode_data": True}),
    ],
)
def test_chinese_reaches_old_and_new_servers(address, sent_to, options):
    port = free_port()
    letter = smtp.Letter("图书馆", "portal@library.example", address, "你好", "正文\n.\n完")
    with mail_server(port, **options) as inbox:
        smtp.submit(smtp.Server("127.0.0.1", port, "none", "", ""), letter)
    ((recipients, message),) = inbox
    assert (recipients, message["Subject"]) == ([sent_to], "你好")
    assert message.get_content().splitlines() == ["正文", ".", "完"]


@given(st.text(), st.text())
def test_no_text_adds_a_header(name, subject):
    injected = "\r\nBcc: other@x.example"
    letter = smtp.Letter(name + injected, "a@x.example", "b@x.example", subject + injected, "Hello")
    assert "Bcc" not in email.message_from_bytes(smtp.compose(letter).as_bytes())


@given(st.text("a.梅'=?%!/+-\x80\u202e", min_size=1), st.text("a.-_例ß²", min_size=1))
def test_any_address_that_we_accept_can_be_written_to(name, host):
    try:
        address = cleaned(None, {"email": f"{name}@{host}.example"})["email"]
    except Refusal:
        return
    written = smtp.compose(smtp.Letter("Library", "a@x.example", address, "Hello", "Hello"))
    sent = email.message_from_string(written.as_bytes().decode(), policy=email.policy.SMTPUTF8)
    assert [each.username for each in sent["To"].addresses] == [name]


def test_only_working_managers_are_warned_and_only_after_a_commit(portal):
    portal.add_reader("boss", "manager", email="boss@library.example")
    portal.add_reader("former", "manager", email="former@library.example", disabled=True)
    portal.add_reader("ed", "editor", email="ed@library.example")
    with portal.site.work() as work:
        mail.send_to_managers(work, _("Undone"), _("Text"))
        work.abort()
        mail.send_to_managers(work, _("Warning"), _("Text"))
    assert [(m["To"], m["Subject"]) for m in mails(portal)] == [("boss@library.example", "Warning")]
