"""A sign-in by redirect that another package provides."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from urllib.parse import urlsplit

from mylib import routes
from mylib.errors import Forbidden
from mylib.i18n import _, in_language
from mylib.plugins import RedirectAuthenticator, SignInRequest, SignInResult, UpstreamDown
from mylib.security.authenticators.redirect import unavailable
from mylib.security.authenticators.upstream import cause_of
from mylib.work import Work

log = logging.getLogger(__name__)


class PluginRedirect:
    """Checks what the plug-in returns, and turns its faults into outages that managers see."""

    def __init__(self, name: str, plugin: RedirectAuthenticator) -> None:
        self._name = name
        self._plugin = plugin
        self._labels = plugin.label, getattr(plugin, "label_zh", "")
        self._alert_key = f"{name}:down"

    def label(self, work: Work) -> str:
        return in_language(*self._labels)

    def start(self, work: Work, request: SignInRequest) -> str:
        with self._reporting_faults(work):
            return self.url_for(request)

    def url_for(self, request: SignInRequest) -> str:
        url = self._plugin.start(request)
        if urlsplit(url).scheme not in ("http", "https"):
            raise TypeError("expected an http or https URL")
        return url

    def finish(self, work: Work, request: SignInRequest, answer: Mapping[str, str]) -> SignInResult:
        with self._reporting_faults(work):
            result = self._plugin.finish(request, answer)
            if result is not None and not _is_usable(result):
                raise TypeError("expected None, or a SignInResult with a subject and a time zone")
        if result is None:
            message = _("{name} did not sign you in.", name=self.label(work))
            raise Forbidden(message, code="upstream_refused")
        work.clear_alert(self._alert_key)
        return result

    @contextmanager
    def _reporting_faults(self, work: Work) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            is_bug = not isinstance(error, UpstreamDown)
            log.error("The authenticator %s is down: %s", self._name, error, exc_info=is_bug)
            message = _(
                "Readers cannot sign in through {name}, which is down: {cause}",
                name=self._name,
                cause=cause_of(error),
            )
            work.alert(self._alert_key, message, routes.SIGN_IN_EVENTS)
            raise unavailable() from error


def _is_usable(result: object) -> bool:
    if not isinstance(result, SignInResult):
        return False
    subject, at = result.identity.subject, result.authenticated_at
    return isinstance(subject, str) and subject != "" and (at is None or at.tzinfo is not None)
