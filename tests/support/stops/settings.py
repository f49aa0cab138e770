"""The pages of a site's identity and settings."""

from mylib.i18n import _
from mylib.services.branding import change_identity
from mylib.services.images import store_image
from tests.support.pictures import picture


def furnish(work):
    change_identity(
        work,
        _("Settings"),
        logo=store_image(work, picture(size=(96, 96)), 640, 160),
        colour="ffd400",
        contact_email="help@library.example",
        contact_phone="+1 555 0100",
        header_links="Catalogue https://catalogue.library.example\nVisit https://library.example/visit",
    )
    mail = {"mail.server": "127.0.0.1:9", "mail.security": "none"}
    work.library.stored_settings = {**work.library.stored_settings, **mail}


def visit(tour):
    """Links lead to all of them."""
