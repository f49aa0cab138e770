"""The account page."""

from pyramid.response import Response

from mylib import routes
from mylib.i18n import LANGUAGES, _, current_language, speaking
from mylib.ledger import pools
from mylib.resources.acl import Permission
from mylib.resources.role import CARDHOLDER, TIERS, VERIFIED
from mylib.security.decision import daily_limit_of
from mylib.security.staff import must_enrol
from mylib.services.accounts import review_queue
from mylib.services.accounts.readers import has_local_password
from mylib.services.accounts.roles import roles_to_show
from mylib.services.browsing import favourites
from mylib.services.browsing.listing import listing
from mylib.views.go import database_at
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values, form_page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route


@route(routes.ACCOUNT, Permission.ACCOUNT, FORM)
def overview(request: Request) -> Response:
    work, reader = request.work, request.reader
    held, shown = reader.roles_on(work.today), listing(work, request.circumstances)

    def submit(values: Values) -> Response:
        reader.language = values["language"]
        request.use_language(reader.language)
        with speaking(reader.language):
            request.flash(_("Saved."))
        return redirect(routes.ACCOUNT)

    hint = _("For pages and e-mail, wherever you sign in.")
    language = fields.choice(_("Language"), LANGUAGES.items(), required=True, hint=hint)
    chosen = {"language": reader.language or current_language.get()}
    return form_page(
        Form(request, {"language": language}, _("Save"), values=chosen),
        submit,
        "account/overview.jinja2",
        roles=roles_to_show(work, reader),
        shown=shown,
        # A tier brings what those below it would, too.
        higher_tiers=[
            (tier, sum(shown.more_with_tier[each] for each in TIERS[: TIERS.index(tier) + 1]))
            for tier in (VERIFIED, CARDHOLDER)
            if tier not in held
        ],
        favourites=favourites.favourites(work, reader),
        recent=favourites.recent(work, reader),
        used=pools.used_by(work.ledger, reader.id, work.today),
        cap=daily_limit_of(work.library, held),
        is_name_pending=review_queue.pending_of(work, reader) is not None,
        must_enrol=must_enrol(work, reader),
        can_change_email=has_local_password(work, reader),
    )


@route(routes.ACCOUNT_FAVOURITE, Permission.ACCOUNT, "POST")
def mark_favourite(request: Request) -> Response:
    favourites.mark(request.reader, database_at(request), request.POST.get("favourite") == "true")
    return redirect(local_path(request.POST.get("next"), routes.ACCOUNT))
