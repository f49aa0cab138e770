"""HTTP in and out. A view parses, calls a service and renders."""

from pyramid.config import Configurator
from pyramid.router import Router

from mylib.site import Site
from mylib.views.ways_in import require_every_opener


def make_app(site: Site) -> Router:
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
        app: Router = config.make_wsgi_app()
    return app


def compile_busy_templates(app: Router) -> None:
    """Compile the templates of readers' pages now, so that workers forked later share them."""
    templates = app.registry.settings["templates"]
    for name in templates.list_templates():
        if name.startswith(("layouts/", "portal/", "saml/", "service_desk/")):
            templates.get_template(name)


def use_site(app: Router, site: Site | None) -> Router:
    """Turn an application to another opening of its site, as a worker must after a fork.

    None lets go of one that is closed.
    """
    app.registry.settings["site"] = site
    return app
