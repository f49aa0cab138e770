"""A small library with an editor of one subtree, for the tests of the editors' pages."""

from urllib.parse import urlencode

from mylib.resources.acl import Rule
from mylib.resources.gateway import Gateway
from mylib.resources.vendor import Vendor
from mylib.services.curation import catalogue, history, rights

VENDOR = "https://vendor.example/sp"
CONNECTED = {
    "access": "saml",
    "vendor": VENDOR,
    "gateway": "campus",
    "pool": "main",
    "entitlements": ("urn:example:gold",),
    "login_link": "https://vendor.example/login?idp={idp}&to={url}",
}


class Desk:
    """Journals holds Science (with Physics) and Arts; News stands beside it. `ed` edits Science.

    Nodes are named by a database's id, or by a folder's capitalised path.
    """

    def __init__(self, portal):
        self.portal = portal
        portal.add_database("nature", "Journals > Science", roles=())
        portal.add_database("quarks", "Journals > Science > Physics", roles=())
        portal.add_database("opera", "Journals > Arts", roles=())
        portal.add_database("times", "News", roles=("cardholder",))
        for login, role in (("boss", "manager"), ("ed", "registered"), ("ann", "verified")):
            portal.add_reader(login, role)
        portal.run(_add_connections)
        self.do("Journals", rights.grant_role, "verified")
        self.rule("Journals > Science", "ed", Rule.EDIT)
        self.manager, self.editor, self.reader = map(portal.client, ("boss", "ed", "ann"))

    def do(self, name, service, /, *arguments, **values):
        return self.portal.run(lambda w: service(w, _node(w, name), *arguments, **values))

    def set(self, name, /, **values):
        self.do(name, catalogue.update_node, **values)

    def rule(self, name, login, rule, until=None):
        def job(work, node):
            rights.set_rule(work, node, work.library.readers.by_login(login), rule, until)

        self.do(name, job)

    def add_many(self, folder, count):
        def job(work, home):
            for number in range(count):
                catalogue.add_database(work, home, f"Archive {number}", url="https://a.example/")

        self.do(folder, job)

    def get(self, name, attribute):
        return self.do(name, lambda _work, node: getattr(node, attribute))

    def key(self, name):
        return self.get(name, "key")

    def at(self, name, view):
        return f"{self.get(name, 'path')}/@@{view}"

    def state(self):
        """All that an edit could change, to show that a refused one changed nothing."""

        def job(work):
            library = work.library
            return {
                key: (node.path, history.values_of(node), list(library.rules.on_node(key)))
                for key, node in library.nodes.items()
            }

        return self.portal.run(job)

    def several(self, action, *ids):
        keys = [("key", self.key(id)) for id in ids]
        return "/manage/catalogue/several?" + urlencode([("action", action), *keys])

    def move(self, client, name, destination, **expected):
        """Skips the preview, as a hand-made request could."""
        values = {"form": "confirm", "destination": self.key(destination)}
        return client.press(self.at(name, "move"), **values, **expected)


def rows(response):
    """The text of each table row."""
    return [row.get_text(" ", strip=True) for row in response.html.select("tbody tr")]


def names(response):
    return [link.text for link in response.html.select("tbody th a")]


def undo_link(redirect):
    """The path of the link that offers to undo what a form has just done."""
    return redirect.follow().html.select_one("[role=status] a")["href"]


def _node(work, name):
    is_folder = name[0].isupper() or name == "/"
    return (catalogue.find_folder if is_folder else catalogue.find_database)(work, name)


def _add_connections(work):
    work.library.vendors[VENDOR] = Vendor(VENDOR, "saml")
    work.library.gateways["campus"] = Gateway("campus")
    work.library.revise()
