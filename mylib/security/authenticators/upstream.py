"""Asking another system, which may be down or faulty."""

import logging
import threading
from collections.abc import Callable

from mylib.errors import Unauthenticated
from mylib.i18n import Message, _
from mylib.plugins import Identity, UpstreamDown, WrongPassword

log = logging.getLogger(__name__)

# What one answer showed that managers should know, by topic. None says that a fault has gone.
Findings = dict[str, Message | None]
# As `Authenticator.authenticate`, but it adds to the findings, and may raise Unauthenticated to
# tell the reader why they were refused.
Check = Callable[[str, str, Findings], Identity | None]


class UnreadableReply(UpstreamDown):
    """The system answered, but not in a way that says yes or no.

    `may_be_refusal` is true if this could be how it answers a wrong password.
    """

    def __init__(self, *, may_be_refusal: bool) -> None:
        super().__init__("its reply cannot be read")
        self.may_be_refusal = may_be_refusal


def cause_of(error: BaseException) -> str:
    """Say why a system is down. A plug-in's bug is only named: its text could quote a secret."""
    return str(error) or "-" if isinstance(error, UpstreamDown) else type(error).__name__


class Upstream:
    """Another system that checks passwords.

    While it is down, one caller at a time waits for it, so it cannot hold every worker.
    """

    def __init__(self, name: str, check: Check) -> None:
        self.name = name
        self._check = check
        self._is_down = False
        self._probe = threading.Lock()

    def ask(self, login: str, password: str, findings: Findings) -> Identity | None:
        """Run the check, and turn any fault into UpstreamDown."""
        if not self._is_down:
            return self._ask(login, password, findings)
        if not self._probe.acquire(blocking=False):
            raise UpstreamDown(self.name)
        try:
            return self._ask(login, password, findings)
        finally:
            self._probe.release()

    def _ask(self, login: str, password: str, findings: Findings) -> Identity | None:
        findings["down"] = None
        try:
            identity = self._check(login, password, findings)
            if identity is not None and not (isinstance(identity, Identity) and identity.subject):
                raise TypeError("expected None, or an Identity with a subject")
        except (WrongPassword, Unauthenticated, UnreadableReply):
            self._is_down = False
            raise
        except Exception as error:
            self._is_down = True
            is_bug = not isinstance(error, UpstreamDown)
            log.error("The authenticator %s is down: %s", self.name, error, exc_info=is_bug)
            findings["down"] = _(
                "Readers cannot sign in through {name}, which is down: {cause}",
                name=self.name,
                cause=cause_of(error),
            )
            raise UpstreamDown(self.name) from error
        self._is_down = False
        return identity
