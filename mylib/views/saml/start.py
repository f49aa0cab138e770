"""Links that sign a reader in to a vendor, in the forms of Shibboleth IdP and SimpleSAMLphp."""

from pyramid.response import Response

from mylib import routes
from mylib.resources.acl import Permission
from mylib.services.sso.saml_links import follow_link
from mylib.services.vendors.identity_provider import exchange
from mylib.views.saml.old_addresses import VENDOR_PARAMETERS
from mylib.views.saml.sign_on import resume_path
from mylib.views.web.request import Request
from mylib.views.web.routing import redirect, route


@route(routes.SAML_START, Permission.PUBLIC)
def start(request: Request) -> Response:
    def given(*spellings: str) -> str:
        return next(filter(None, map(request.GET.get, spellings)), "")

    vendor_id = given(*VENDOR_PARAMETERS)
    target, return_address = given("target", "RelayState"), given("shire", "ConsumerURL")
    with exchange(request.work, request.address, vendor_id[:300]):
        pending = follow_link(request.work, vendor_id, target, return_address)
    return redirect(resume_path(request, pending))
