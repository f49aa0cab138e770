"""The button that has the browser make or use a passkey, and posts its answer to the same page."""

from collections.abc import Callable

from pyramid.response import Response

from mylib.errors import Refusal
from mylib.i18n import Message
from mylib.protocols.passkeys import Options
from mylib.views.web.forms import Form
from mylib.views.web.rendering import render
from mylib.views.web.request import Request


class PasskeyButton:
    """Put it in a template as `{{ button }}`. It stays hidden where the script cannot work."""

    def __init__(
        self, request: Request, label: Message, options: Options, *, is_main: bool = True
    ) -> None:
        self.request, self.label, self.options, self.is_main = request, label, options, is_main

    def __html__(self) -> str:
        return render(self.request, "account/passkey_button.jinja2", button=self)


def process_passkey(form: Form, submit: Callable[[str], Response]) -> Response | None:
    """Return `submit`'s response if a passkey was sent and accepted. `form` shows a refusal."""
    request = form.request
    if request.POST.get("form") != "passkey":
        return None
    try:
        return submit(str(request.POST.get("passkey", "")))
    except Refusal as refusal:
        request.work.abort()
        form.refusal, form.status = refusal, refusal.status
        return None
