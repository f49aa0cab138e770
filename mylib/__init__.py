"""A library's one door to its licensed databases."""

from collections.abc import Mapping
from pathlib import Path
from wsgiref.types import WSGIApplication

__all__ = ["main"]


def main(global_config: Mapping[str, str], **settings: str) -> WSGIApplication:
    """Return the portal as a WSGI application. It opens the stores, so call it after any fork."""
    # Imported here, so that a vendor who embeds `mylib.vendorkit` does not load the portal.
    from mylib.errors import CannotStart, Refusal
    from mylib.services.operations.sites import open_site
    from mylib.settings.loading import load_settings
    from mylib.views import make_app

    here = Path(global_config.get("here", "."))
    try:
        app: WSGIApplication = make_app(open_site(load_settings(settings, here=here), share=True))
        return app
    except Refusal as refusal:
        raise CannotStart(f"Error: {refusal}") from None
