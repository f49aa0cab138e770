"""A walk through the demo's library that collects one copy of every kind of page."""

import re
from collections import deque
from importlib import import_module
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urljoin, urlsplit

import pyotp
from webtest import Upload

from mylib.demo import library as demo
from mylib.demo.usage import invent_usage
from mylib.i18n import _
from mylib.ledger import proxy_troubles, proxy_use
from mylib.ledger.proxy_troubles import Trouble, TroubleKind
from mylib.ledger.proxy_use import Amount, User
from mylib.protocols.radius.accounting import Status
from mylib.resources.vendor import Federation
from mylib.services.curation import catalogue
from mylib.services.importing import upload_queue
from mylib.services.vendors import vendors
from tests.support import accounts, imports, radius
from tests.support.saml import SampleVendor

VENDORS = {slug: SampleVendor(f"https://{slug}.example") for slug in demo.VENDORS}
# Each has `furnish(work)` and `visit(tour)`, for one subject's pages that no link leads to.
STOPS = sorted(Path(__file__).with_name("stops").glob("*.py"))
NOT_PAGES = ("/go/", "/logout", "/saml/", "/cas/", "/api/", "/manage/exports/", "/account/data")


def kind_of(url, database_paths):
    """URLs that differ only in which thing they show are one kind."""
    parts = urlsplit(url)
    path = re.sub(r"/([0-9a-f]{12,}|[0-9]+)(?=/|$)", "/id", parts.path)
    if path.startswith("/databases/"):
        is_database = path.partition("/@@")[0] in database_paths
        path = f"/{'database' if is_database else 'folder'}/{path.partition('@@')[2]}"
    if path.startswith("/manual/"):
        # One template draws them all. tests/manual follows their links.
        return "manual-page" if path.count("/") > 2 else "manual"
    asked = sorted(set(re.findall(r"(\w+)=", parts.query)) - {"lang", "next", "back"})
    if path in ("/", "/search", "/embed", "/folder/"):
        # A list's filters combine in dozens of ways, which all look alike.
        asked = [name for name in asked if name in ("q", "subject")]
    return "-".join(filter(None, [*path.split("/"), *asked])) or "home"


class Tour:
    def __init__(self, portal, language):
        self.portal, self.language = portal, language
        self.pages = {}
        portal.run(self._furnish)
        portal.run(invent_usage)
        portal.run(_furnish_proxy)
        stops = [import_module(f"tests.support.stops.{file.stem}") for file in STOPS]
        for stop in stops:
            portal.run(stop.furnish)
        self._database_paths = portal.run(_database_paths)
        self._as_visitor(self.client())
        for stop in stops:
            stop.visit(self)
        self._as_reader(self.client("sample-registered"), self.client("sample-verified"))
        self._as_manager(self.client("sample-manager"))
        self.keep("editor-overview", self.client("sample-editor").get("/manage"))

    def keep(self, name, response):
        assert response.content_type == "text/html", name
        self.pages[name] = response.text
        return response

    def crawl(self, client, *starts):
        waiting = deque(starts)
        while waiting:
            url = waiting.popleft()
            if (kind := kind_of(url, self._database_paths)) in self.pages:
                continue
            response = client.get(url, status=(200, 302, 303))
            if response.status_int == 200 and response.content_type == "text/html":
                links = self.keep(kind, response).html.select("a[href]")
                found = (urljoin(url, link["href"]).partition("#")[0] for link in links)
                waiting += [to for to in found if to[0] == "/" and not to.startswith(NOT_PAGES)]

    def client(self, login=None):
        client = self.portal.client()
        client.extra_environ["HTTP_ACCEPT_LANGUAGE"] = self.language
        return client.sign_in(login, demo.PASSWORD) if login else client

    def _furnish(self, work):
        demo.fill(work)
        metadata = {slug: vendor.metadata for slug, vendor in VENDORS.items()}
        demo.connect(work, "https://samples.example", metadata)
        work.library.gateways[demo.GATEWAY].launch_url = ""
        personal = work.library.vendors[VENDORS["nowhere-data"].entity_id]
        vendors.update_vendor(work, personal, attributes=(*personal.attributes, "displayName"))
        work.library.readers.change(
            work.library.readers.by_login("sample-verified"), name="示例读者"
        )
        federation = Federation("Sample federation", "https://federation.example/all.xml", "")
        federation.providers = (("https://another.example/sp", "Another Sample Press"),)
        work.library.federations[federation.key] = federation

    def _as_visitor(self, client):
        self.keep("visitor-home", client.get("/"))
        self.crawl(client, "/login", "/search?q=zhiwang")
        self.keep("search-empty", client.get("/search?q=zzz"))
        self.keep("login-failed", client.submit("/login", login="a", password="b", status=401))
        self.keep("register-failed", client.submit("/register", status=400))
        self.keep("link-made", client.get("/go?address=https://samples.example/1"))
        self.keep("unknown-host", client.get("/go?url=https://other.example/1", status=404))
        self.keep("not-found", client.get("/nothing", status=404))

    def _as_reader(self, newcomer, reader):
        self.keep("refused", newcomer.get("/go/example-journals", status=403))
        self.keep("verify-form", newcomer.get("/account/verify"))
        accounts.claim(newcomer, accounts.resident_id())
        self.keep("verify-pending", newcomer.get("/account/verify"))
        self.keep("vpn-ticket", reader.get("/go/nowhere-gazette"))
        self.keep("saml-post", reader.get("/go/example-journals"))
        self.keep("consent", reader.get("/go/lilliput-law").follow())
        reader.press("/account/favourites/example-journals", favourite="yes")
        self.crawl(reader, "/account", "/")
        self.keep("sign-out", reader.get("/logout"))
        self.keep("signed-out", reader.press("/logout").maybe_follow())

    def _as_manager(self, client):
        radius.add_gateway(self.portal, "busy", pool=demo.POOL, disconnect="127.0.0.1:9")
        with radius.listening(self.portal) as gateway:
            gateway.report(Status.START, "s1", "sample-verified", 0, 3 * 10**9, address="10.0.0.2")
        doomed = self.portal.add_database("doomed", "Books")
        client.submit(f"{doomed}/@@delete")
        table = [
            ["Title", "URL", "Ends"],
            ["New", "https://new.example", ""],
            ["Bad", "", "3/4/2031"],
        ]
        self.keep("import-preview", client.get(imports.upload(client, "databases", table)))
        with patch.object(upload_queue, "SMALL_BYTES", 0):
            file = Upload("large.csv", b"name\nWaiting")
            queued = client.submit("/manage/imports", kind="databases", file=file)
            self.keep("import-progress", queued.follow())
        searches = "/manage/readers?q=sample", "/manage/catalogue?q=example"
        self.crawl(client, "/manage", "/databases/journals/@@contents", *searches)
        self.crawl(client, "/databases/sample-proxied/@@proxy")
        self._results_of_forms(client)

    def _results_of_forms(self, client):
        reader, vendor, database = self.portal.run(_paths)
        self.keep("abuse-found", client.submit("/manage/abuse", clue="10.0.0.2"))
        self.keep("reset-link", client.press(f"{reader}/reset-link"))
        self.keep("explain", client.get(f"{reader}/explain?database=camelot-rolls"))
        self.keep("vendor-token", client.submit(f"{vendor}/token"))
        self.keep("vendor-preview", client.submit(f"{vendor}/preview", login="sample-verified"))
        self.keep("edit-failed", client.submit(f"{database}/@@edit", url="x", status=400))
        move = client.get(f"{database}/@@move").forms["choose"]
        move["destination"].select(text="Reference" if self.language == "en" else "工具书")
        self.keep("move-preview", move.submit())
        self.keep("nothing-chosen", client.get("/manage/catalogue/several", status=400))
        offer = client.get("/account/second-factor")
        form = offer.forms[1]
        key = offer.html.select_one("#key").text.replace(" ", "")
        form["current"], form["code"] = demo.PASSWORD, pyotp.TOTP(key).now()
        self.keep("second-factor", offer)
        self.keep("recovery-codes", form.submit())
        halfway = self.client().submit("/login", login="sample-manager", password=demo.PASSWORD)
        self.keep("second-factor-step", halfway.maybe_follow())


def _furnish_proxy(work):
    def add(name, **values):
        return catalogue.add_database(work, work.library.tree, name, **values)

    proxied = add("Sample proxied", access="proxy", url="https://www.v.test/")
    add("Sample moved", access="proxy", url="https://www.w.test/", hosts=("www.v.test",))
    add("Sample waiting", needs_proxy=True, url="https://www.w.test/")
    add("Sample internal", needs_proxy=True, url="http://10.1.2.3/")
    seen = {Trouble(proxied.id, kind, "cdn.x.test"): (2, _("Failed")) for kind in TroubleKind}
    proxy_troubles.add(work.ledger, work.now, seen)
    proxy_use.add(
        work.ledger, work.now, work.today, {User(1, proxied.id, "internet"): Amount(10**9)}
    )


def _database_paths(work):
    return {database.path for database in work.library.databases.values()}


def _paths(work):
    library = work.library
    reader = f"/manage/readers/{library.readers.by_login('sample-verified').id}"
    return reader, library.vendors.values()[0].path, library.databases["babel-books"].path
