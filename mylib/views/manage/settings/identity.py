"""The library's name, look, links and pages."""

from collections.abc import Callable
from dataclasses import asdict

from pyramid.response import Response

from mylib import routes
from mylib.errors import Problems, Refusal
from mylib.i18n import Message, _
from mylib.resources.acl import Permission
from mylib.routes import path
from mylib.services import branding
from mylib.services.images import store_image
from mylib.services.setting_up import site_options
from mylib.settings.values import email_address, web_address
from mylib.views.manage.settings.controls import Controls, saved
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, redirect, route

_LOOK, _CONTACT = _("Look"), _("Whom readers can ask")
_SIZES = {"logo": branding.LOGO_SIZE, "icon": branding.ICON_SIZE}
_PLAIN = ("logo_has_name", "colour", "contact_email", "contact_phone", "home_url")
_LINKS = {
    "header_links": _("Links above the header"),
    "header_links_zh": _("Links above the header, in Chinese"),
    "footer_links": _("Links in the footer"),
    "footer_links_zh": _("Links in the footer, in Chinese"),
}


@route(routes.SETTINGS, Permission.MANAGE, FORM, body_limit="document")
def name_and_look(request: Request) -> Response:
    work = request.work
    identity = branding.identity_of(work)
    controls = Controls(work, [*site_options.NAMES, *site_options.PLACE])

    def submit(values: Values) -> Response:
        changes = {name: values[name] for name in _PLAIN}
        problems = Problems()
        for name, size in _SIZES.items():
            with problems.noting():
                if values[name] is not None:
                    changes[name] = store_image(work, values[name].file, *size, field=name)
                elif values.get(f"remove_{name}"):
                    changes[name] = ""
        with problems.noting():
            controls.save(values)
        problems.raise_any()
        branding.change_identity(work, _("the library’s look and contact"), **changes)
        return saved(request)

    names = {each.name: controls.schema[each.name] for each in site_options.NAMES}
    schema = names | _look(identity) | _contact() | controls.schema
    values = controls.values | {name: getattr(identity, name) for name in _PLAIN}
    form = Form(request, schema, _("Save"), values=values)
    return form_page(form, submit, "manage/settings/form.jinja2")


def _look(identity: branding.Identity) -> dict[str, fields.Field]:
    accept = "image/png,image/jpeg,image/gif,image/webp"
    schema = {
        "logo": fields.upload(
            _("Logo"),
            hint=_("A PNG, JPEG, GIF or WebP picture. It is shown in the header of every page."),
            accept=accept,
            group=_LOOK,
        ),
        "logo_has_name": fields.checkbox(_("The logo already shows our name"), group=_LOOK),
        "remove_logo": fields.checkbox(_("Remove the logo"), group=_LOOK),
        "icon": fields.upload(
            _("Icon"),
            hint=_("A small square picture, for browsers’ tabs."),
            accept=f"{accept},.ico",
            group=_LOOK,
        ),
        "remove_icon": fields.checkbox(_("Remove the icon"), group=_LOOK),
        "colour": fields.parsed(
            _("Colour"),
            branding.read_colour,
            "#{}".format,
            hint=_("For links and buttons. We darken or lighten it until text in it can be read."),
            type="color",
            empty=branding.DEFAULT_COLOUR,
            group=_LOOK,
        ),
    }
    absent = [f"remove_{name}" for name in _SIZES if not getattr(identity, name)]
    return {name: field for name, field in schema.items() if name not in absent}


def _contact() -> dict[str, fields.Field]:
    return {
        "contact_email": fields.parsed(
            _("E-mail address"),
            _refusing(email_address, _("Write an address such as help@library.example.")),
            hint=_("It is shown in the footer, and wherever a reader is refused."),
            inputmode="email",
            empty="",
            group=_CONTACT,
        ),
        "contact_phone": fields.text(_("Telephone"), 100, group=_CONTACT),
        "home_url": fields.parsed(
            _("The library’s web site"),
            _refusing(web_address, _("Write an address such as https://www.library.example.")),
            inputmode="url",
            empty="",
            group=_CONTACT,
        ),
    }


def _refusing(parse: Callable[[str], str], message: Message) -> Callable[[str], str]:
    def parse_or_refuse(typed: str) -> str:
        try:
            return parse(fields.bounded(500)(typed))
        except ValueError:
            raise Refusal(message) from None

    return parse_or_refuse


@route(routes.LINKS_AND_PAGES, Permission.MANAGE, FORM)
def links_and_pages(request: Request) -> Response:
    work = request.work
    controls = Controls(work, [site_options.PRIVACY_URL])

    def submit(values: Values) -> Response:
        controls.save(values)
        links = {name: values[name] for name in _LINKS}
        branding.change_identity(work, _("the header’s and the footer’s links"), **links)
        return saved(request)

    def checked(typed: str) -> str:
        text = fields.bounded(5000)(typed)
        branding.read_links(text)
        return text

    schema = {n: fields.parsed(label, checked, rows=3, empty="") for n, label in _LINKS.items()}
    values = asdict(branding.identity_of(work)) | controls.values
    form = Form(request, schema | controls.schema, _("Save"), values=values, check=controls.check)
    return form_page(form, submit, "manage/settings/links.jinja2", pages=branding.PAGES)


@route(routes.SITE_PAGE_EDIT, Permission.MANAGE, FORM)
def edit_page(request: Request) -> Response:
    work, name = request.work, request.matchdict["name"]

    def submit(values: Values) -> Response:
        branding.change_identity(work, branding.PAGES[name], **values)
        request.flash(_("Saved."))
        is_elsewhere = name == "privacy" and work.settings.privacy_url
        return redirect(
            routes.LINKS_AND_PAGES if is_elsewhere else path(routes.SITE_PAGE, name=name)
        )

    schema = {
        name: fields.long_text(_("In English"), 50_000, rows=12),
        f"{name}_zh": fields.long_text(_("In Chinese"), 50_000, rows=12),
    }
    values = asdict(branding.identity_of(work))
    form = Form(request, schema, _("Save"), values=values, cancel=routes.LINKS_AND_PAGES)
    return form_page(
        form, submit, "manage/settings/page.jinja2", title=branding.PAGES[name], name=name
    )
