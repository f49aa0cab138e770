"""The library's own pages for readers, and the stylesheet of its colour."""

from pyramid.response import Response

from mylib import routes
from mylib.colours import readable_on
from mylib.resources.acl import Permission
from mylib.services.branding import PAGES
from mylib.views.web.rendering import KEPT_FOR_EVER, page
from mylib.views.web.request import Request
from mylib.views.web.routing import route, send_to, without_stores

# In each scheme of base.css, the background on which the accent is hardest to read.
LIGHT_BACKGROUND, DARK_BACKGROUND = "f3eee4", "292622"


@route(routes.SITE_PAGE, Permission.PUBLIC)
def site_page(request: Request) -> Response:
    name = request.matchdict["name"]
    elsewhere = request.settings.privacy_url
    if name == "privacy" and elsewhere and not elsewhere.startswith(request.path_url):
        return send_to(elsewhere)
    return page(request, f"about/{name}.jinja2", title=PAGES[name], name=name)


@route(routes.THEME, Permission.PUBLIC, factory=without_stores)
def theme(request: Request) -> Response:
    colour = request.matchdict["colour"]
    light, dark = readable_on(colour, LIGHT_BACKGROUND), readable_on(colour, DARK_BACKGROUND)
    styles = (
        f":root {{ --brand: #{colour}; --accent: #{light}; }}\n"
        f"@media (prefers-color-scheme: dark) {{ :root {{ --accent: #{dark}; }} }}\n"
    )
    return Response(body=styles.encode(), headerlist=[("Content-Type", "text/css"), KEPT_FOR_EVER])
