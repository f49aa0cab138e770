"""Asking a reader before a vendor gets their name or e-mail address."""

from pyramid.response import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.resources.acl import Permission
from mylib.resources.vendor import Vendor
from mylib.routes import path
from mylib.services.opening.launch import Passage, open_at_vendor
from mylib.services.vendors import consents
from mylib.services.vendors.attributes import PERSONAL
from mylib.services.vendors.vendors import vendor_by_key
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import FORM, local_path, redirect, route


def needs_consent(request: Request, passage: Passage, vendor: Vendor) -> bool:
    """Say whether to ask the reader before the vendor gets personal details.

    Only a browser signed in as the reader can answer, and one to be refused is not asked.
    """
    work, reader = request.work, passage.reader
    if request.authenticated_userid != reader.id or not consents.must_ask(work, vendor, reader):
        return False
    try:
        open_at_vendor(work, reader, passage.channel, vendor.id)
    except Refusal:
        return False
    return True


def ask_consent(vendor: Vendor, next_path: str) -> Response:
    """Send the reader to the consent page.

    The reader comes back to `next_path`, whichever the answer.
    """
    return redirect(path(routes.CONSENT, key=vendor.key), next=next_path)


@route(routes.CONSENT, Permission.ACCOUNT, FORM)
def consent(request: Request) -> Response:
    vendor = vendor_by_key(request.work, request.matchdict["key"])
    details = consents.wanted_details(request.work, vendor, request.reader)
    if request.method == "POST":
        shown, agreed = request.POST.getall("shown"), request.POST.get("answer") == "share"
        consents.answer(request.work, vendor, request.reader, shown, agreed=agreed)
    elif details:
        labels = PERSONAL
        return page(request, "saml/consent.jinja2", vendor=vendor, details=details, labels=labels)
    return redirect(local_path(request.GET.get("next")))
