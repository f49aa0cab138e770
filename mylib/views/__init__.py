"""HTTP in and out. A view parses, calls a service and renders."""

from wsgiref.types import WSGIApplication

from pyramid.config import Configurator

from mylib.site import Site
from mylib.views.ways_in import require_every_opener


def make_app(site: Site) -> WSGIApplication:
    with Configurator(settings={"site": site}) as config:
        config.include("mylib.views.web.request")
        config.include("mylib.views.web.matching")
        config.include("mylib.views.web.lifecycle")
        config.include("mylib.views.web.guards")
        config.include("mylib.views.web.same_site")
        config.include("mylib.views.web.rendering")
        config.include("mylib.views.saml.old_addresses")
        config.scan("mylib.views")
        require_every_opener()
        app: WSGIApplication = config.make_wsgi_app()
    return app
