"""The sharing page: who may open or edit a node, and why."""

from collections.abc import Callable

from pyramid.response import Response

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.resources.acl import Permission, Rule
from mylib.resources.node import Node
from mylib.resources.reader import Reader
from mylib.services.accounts.readers import find_reader
from mylib.services.accounts.roles import grantable_roles
from mylib.services.curation import consequences, sharing
from mylib.views.manage.catalogue.common import (
    authority,
    editor_page,
    role_field,
    undoably,
    until_field,
)
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.paging import whole_number
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, node_view, redirect

_MOST_SHOWN = 200
_REMOVING = {
    Rule.GRANT: _("Remove the grant of “{name}” to {login}?"),
    Rule.DENY: _("Lift the denial of “{name}” to {login}?"),
    Rule.EDIT: _("Remove {login} as an editor of “{name}”?"),
}


@node_view(Node, "sharing", Permission.EDIT, FORM)
def sharing_page(node: Node, request: Request) -> Response:
    work, by = request.work, authority(request)

    def grant(values: Values) -> Response:
        sharing.grant_role(work, by, node, **values)
        return _saved(request, node)

    def add_rule(values: Values) -> Response:
        reader = find_reader(work, values["login"])
        sharing.set_rule(work, by, node, reader, Rule(values["rule"]), values["until"])
        return _saved(request, node)

    role_form, reader_form = _role_form(request), _reader_form(request)
    if response := role_form.process(grant) or reader_form.process(add_rule):
        return response
    wanted = request.GET.get("login", "").strip()
    return editor_page(
        request,
        "sharing",
        max(role_form.status, reader_form.status),
        node=node,
        role_form=role_form,
        reader_form=reader_form,
        grants=sharing.role_grants(node),
        rules={rule: _rules(request, node, rule, wanted) for rule in Rule},
        most=_MOST_SHOWN,
        wanted=wanted,
    )


@node_view(Node, "unshare", Permission.EDIT, FORM)
def unshare(node: Node, request: Request) -> Response:
    work, by, asked = request.work, authority(request), request.params
    reader = request.library.readers.get(whole_number(asked.get("reader")))
    if "role" in asked:
        (role,) = grantable_roles(work, [str(asked["role"])])
        names = {"role": request.library.roles[role].title, "name": node.title}

        def revoke() -> Message:
            sharing.revoke_role(work, by, node, role)
            return _("The grant of “{name}” to {role} was removed.", **names)

        title = _("Remove the grant of “{name}” to {role}?", **names)
        return _previewed(request, node, title, _("Remove the grant"), revoke)
    if not reader or asked.get("rule") not in list(Rule):
        raise Refusal(_("There is no such rule here."))
    rule = Rule(asked["rule"])

    def remove() -> Message:
        sharing.remove_rule(work, by, node, reader, rule)
        return _("Saved.")

    if not any(each.node is node for each in sharing.rules_of(work, reader, node, rule)):
        # An editor could otherwise learn any reader's login from its number.
        raise Refusal(_("There is no such rule here."))
    title = _(_REMOVING[rule].text, login=reader.login, name=node.title)
    return _previewed(request, node, title, _("Remove"), remove, reader)


@node_view(Node, "inherit", Permission.EDIT, FORM)
def inherit(node: Node, request: Request) -> Response:
    if request.params.get("inherits") not in ("yes", "no"):
        raise Refusal(_("Choose from the list."))
    inherits = request.params["inherits"] == "yes"

    def change() -> Message:
        sharing.set_inheritance(request.work, authority(request), node, inherits)
        if inherits:
            return _("{name} inherits grants again.", name=node.title)
        return _("{name} stopped inheriting grants.", name=node.title)

    if inherits:
        title, button = _("Let “{name}” inherit grants again?", name=node.title), _("Inherit again")
    else:
        title, button = _("Stop “{name}” inheriting grants?", name=node.title), _("Stop inheriting")
    return _previewed(request, node, title, button, change)


def _previewed(
    request: Request,
    node: Node,
    title: Message,
    button: Message,
    change: Callable[[], Message],
    reader: Reader | None = None,
) -> Response:
    """Show whose access the change would alter, and make it once that is confirmed."""
    back = local_path(request.GET.get("back"), node.view_path("sharing"))

    def confirmed(_values: Values) -> Response:
        if reader:
            request.flash(change())
        else:
            undoably(request, [node], change)
        return redirect(back)

    form = Form(request, {}, button, cancel=back)
    if response := form.process(confirmed):
        return response
    found = consequences.preview(request.work, [node], change, reader=reader)
    shown = {"title": title, "node": node, "consequences": found}
    return editor_page(request, "step", form.status, form=form, **shown)


def _rules(request: Request, node: Node, rule: Rule, login: str) -> list[sharing.ReaderRule]:
    if not login:
        return sharing.reader_rules(request.work, node, rule, _MOST_SHOWN + 1)
    reader = request.library.readers.by_login_or_card(login)
    return sharing.rules_of(request.work, reader, node, rule) if reader else []


def _role_form(request: Request) -> Form:
    controls = {"role": role_field(request), "until": until_field()}
    return Form(request, controls, _("Grant"), name="role")


def _reader_form(request: Request) -> Form:
    kinds = [
        (Rule.GRANT.value, _("May open it")),
        (Rule.DENY.value, _("May not open it, whatever else is granted")),
    ]
    if authority(request).is_manager:
        kinds.append((Rule.EDIT.value, _("Is an editor of it")))
    controls = {
        "login": fields.text(_("Login or card number"), required=True, autocomplete="off"),
        "rule": fields.choice(_("This reader"), kinds, radio=True, required=True),
        "until": until_field(),
    }
    return Form(request, controls, _("Add"), values={"rule": Rule.GRANT.value}, name="reader")


def _saved(request: Request, node: Node) -> Response:
    request.flash(_("Saved."))
    return redirect(node.view_path("sharing"))
