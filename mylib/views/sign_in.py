"""The sign-in page."""

from urllib.parse import unquote

from pyramid.csrf import get_csrf_token, new_csrf_token
from pyramid.response import Response
from pyramid.security import remember

from mylib import routes
from mylib.errors import Unauthenticated
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.resources.database import Database
from mylib.resources.reader import Reader
from mylib.routes import path
from mylib.security.freshness import Authentication
from mylib.security.logins import start_login
from mylib.security.policy import named_login
from mylib.services.accounts import passkeys, second_factor
from mylib.services.signing_in import passkey_sign_in, redirect_sign_in
from mylib.services.signing_in.sign_in import check_password
from mylib.services.signing_out.sign_out import replace_login
from mylib.views.articles import database_for_path
from mylib.views.passkey_button import PasskeyButton, process_passkey
from mylib.views.second_factor import path_after_sign_in
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route


def begin_login(request: Request, reader: Reader, proof: Authentication) -> str:
    """Sign this browser in, whatever proved who it is. Returns the ticket."""
    proved_in = reader.epoch
    # The account must be stored before a login can refer to it.
    request.work.commit()
    if reader.epoch != proved_in:
        # The password may have been changed while the old one was being checked.
        raise Unauthenticated(_("Please sign in."))
    earlier = named_login(request)
    browser = request.user_agent or ""
    login, ticket = start_login(request.work, reader, request.address, browser, proof)
    if earlier:
        replace_login(request.work, earlier, login)
    headers = remember(request, ticket)
    request.add_response_callback(lambda _request, response: response.headerlist.extend(headers))
    request.use_language(reader.language)
    if not request.is_api:
        new_csrf_token(request)
    return ticket


def wanted_database(request: Request, next_path: str) -> Database | None:
    """Return the database that a visitor was opening when asked to sign in."""
    database = request.library.databases.get(
        unquote(next_path.removeprefix(path(routes.GO, id="")))
    )
    return database if database and not database.is_draft else database_for_path(request, next_path)


@route(routes.LOGIN, Permission.PUBLIC, FORM)
def sign_in(request: Request) -> Response:
    next_path = local_path(request.POST.get("next") or request.GET.get("next"))

    def submit(values: Values) -> Response:
        work, address = request.work, request.address
        reader, proof = check_password(work, values["login"], values["password"], address, "form")
        begin_login(request, reader, proof)
        return redirect(path_after_sign_in(request, reader, next_path))

    def submit_passkey(sent: str) -> Response:
        work, asker = request.work, get_csrf_token(request)
        reader, proof = passkey_sign_in.check_passkey(work, asker, sent, request.address)
        second_factor.complete_ticket(work, begin_login(request, reader, proof))
        return redirect(next_path)

    schema = {
        "login": fields.text(
            _("Login, card number or e-mail address"),
            required=True,
            autocomplete="username",
            autocapitalize="none",
        ),
        "password": fields.password(_("Password or PIN"), required=True),
        "next": fields.hidden(),
    }
    form = Form(request, schema, _("Sign in"), values={"next": next_path})
    database = wanted_database(request, next_path)
    redirects = redirect_sign_in.labels(request.work)
    wants_password = request.GET.get("by") == "password"
    return process_passkey(form, submit_passkey) or form_page(
        form,
        submit,
        "sign_in.jinja2",
        next=next_path,
        database=database,
        redirects=redirects,
        takes_passwords=any(name not in redirects for name in request.settings.authenticators),
        wants_password=wants_password,
        passkey_button=None if wants_password else _passkey_button(request),
        is_again=request.identity is not None and next_path != routes.HOME,
    )


def _passkey_button(request: Request) -> PasskeyButton | None:
    if not passkey_sign_in.is_offered(request.work):
        return None
    options = passkeys.request(request.work, get_csrf_token(request))
    return PasskeyButton(request, _("Use a passkey"), options, is_main=False)
