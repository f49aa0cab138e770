"""Library systems: pysip2, which we did not write, and a scripted one for odd replies."""

import socketserver
import threading
from contextlib import contextmanager, suppress

import pysip2
from anyio.from_thread import start_blocking_portal

PORTAL_USER = ("portal", "sample-terminal-password")


@contextmanager
def pysip2_server(pins, encoding="utf-8"):
    """Yields its port. It insists on a login and on checksums. `pins` maps cards to PINs."""
    server = pysip2.SIP2Server(error_detection="required", login_required=True, encoding=encoding)

    @server.route(pysip2.LOGIN)
    async def log_in(request, context):
        is_portal = (request.login_user_id, request.login_password) == PORTAL_USER
        return pysip2.LoginResponse(ok="1" if is_portal else "0")

    @server.route(pysip2.PATRON_INFORMATION)
    async def describe(request, context):
        card = request.patron_identifier
        kinds = ["hold_items", "overdue_items", "charged_items", "fine_items", "recall_items"]
        return pysip2.PatronInformationResponse(
            patron_status=" " * 14,
            language=request.language,
            transaction_date=context.now_18(),
            institution_id=request.institution_id,
            patron_identifier=card,
            personal_name="Sample Zoë",
            email_address="zoe@library.example",
            valid_patron="Y" if card in pins else "N",
            valid_patron_password="Y" if pins.get(card) == request.patron_password else "N",
            **{f"{kind}_count": "0000" for kind in [*kinds, "unavailable_holds"]},
        )

    with (
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(server.start()) as port,
    ):
        yield port


def patron_reply(fields, flags=""):
    return f"64{flags:14}00020300506    101500{'0000' * 6}{fields}"


class ScriptedSystem(socketserver.ThreadingTCPServer):
    """Answers each message with the next of `replies`, and the last one for ever.

    A reply is text, exact bytes, or a function that is given the socket.
    """

    daemon_threads = True

    def __init__(self, *replies, tls=None):
        super().__init__(("127.0.0.1", 0), None)
        self.port = self.server_address[1]
        self.replies = list(replies)
        self.received = []
        self.tls = tls

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def finish_request(self, connection, address):
        with suppress(OSError):
            if self.tls:
                connection = self.tls.wrap_socket(connection, server_side=True)
            with connection, connection.makefile(encoding="latin-1", newline="\r") as messages:
                for message in messages:
                    self.received.append(message.encode("latin-1"))
                    self._answer(connection)

    def _answer(self, connection):
        reply = self.replies.pop(0) if len(self.replies) > 1 else self.replies[0]
        if callable(reply):
            reply(connection)
        else:
            connection.sendall(reply if isinstance(reply, bytes) else f"{reply}\r".encode())
