"""The fields and small pages that the account's views share."""

from pyramid.response import Response

from mylib.i18n import Message, _
from mylib.security import passwords
from mylib.services import mail
from mylib.views.web import fields
from mylib.views.web.forms import Form, Submit, form_page
from mylib.views.web.rendering import page
from mylib.views.web.request import Request


def new_password(label: Message) -> fields.Field:
    hint = _(
        "At least {least} characters. A few unrelated words do well.", least=passwords.SHORTEST
    )
    return fields.password(label, required=True, hint=hint, autocomplete="new-password")


def email_address() -> fields.Field:
    hint = _("Once you confirm it, you can sign in with it. Password reset links go there too.")
    return fields.text(
        _("E-mail address"), required=True, hint=hint, inputmode="email", autocomplete="email"
    )


def slim_form_page(form: Form, submit: Submit, title: Message, intro: Message) -> Response:
    return form_page(form, submit, "account/slim.jinja2", title=title, intro=intro)


def check_your_mail(request: Request, intro: Message) -> Response:
    title = _("Check your e-mail") if request.settings.mail.server else _("No e-mail was sent")
    intro = mail.sent_notice(request.work, intro)
    return page(request, "account/slim.jinja2", title=title, intro=intro, form="")


def token_from_link(request: Request) -> str:
    """Return a mailed link's token, and keep this page's URL out of the next requests' Referer."""
    policy = ("Referrer-Policy", "strict-origin")
    request.add_response_callback(lambda _request, response: response.headers.update([policy]))
    return str(request.GET.get("token", ""))
