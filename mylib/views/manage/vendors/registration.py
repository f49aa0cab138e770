"""What our metadata says, and what a federation would still ask for."""

from mylib import routes
from mylib.resources.acl import Permission
from mylib.services.vendors import registration
from mylib.services.vendors.identity_provider import entity_id, metadata_url
from mylib.views.web.request import Request
from mylib.views.web.routing import route


@route(routes.OUR_METADATA, Permission.MANAGE, renderer="manage/vendors/our_metadata.jinja2")
def our_metadata(request: Request) -> dict[str, object]:
    work = request.work
    requirements = registration.requirements(work)
    return {
        "entity_id": entity_id(work),
        "metadata_url": metadata_url(work),
        "requirements": requirements,
        "missing": [each for each in requirements if not each.value and not each.is_optional],
        "doubts": registration.doubtful_claims(work),
        "saml": work.settings.saml,
        "settings_page": registration.SETTINGS_PAGE,
    }
