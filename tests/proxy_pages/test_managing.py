"""Moving databases to the proxy, keeping another one, and looking after each database."""

import html

import pytest

from mylib.ledger.events import Kind
from mylib.resources.acl import Rule
from mylib.services.accounts import readers
from mylib.services.curation import catalogue, rights
from mylib.services.metering import networks
from tests.support.proxy import PAGE, PROXY, Visitor, proxied
from tests.support.vendors import manager_of

ON_SITE = "192.0.2.1"
MOVE, OTHER, PROBLEMS = (f"/manage/proxy/{tab}" for tab in ("move", "other", "problems"))


def stored(portal, id, *fields):
    return portal.run(lambda work: tuple(getattr(work.library.databases[id], f) for f in fields))


def press(page, label, **options):
    form = next(f for f in page.forms.values() if f.html.button and label in f.html.button.text)
    return form.submit(**options)


def add_networks(portal):
    portal.run(lambda work: networks.set_networks(work, [("192.0.2.0/24", "")]))


def editor_of(portal):
    portal.add_reader("ed", "editor")
    return portal.client("ed")


def is_warned(client, id):
    """Say whether readers are told that it may fail at home. All three places must agree."""
    item = client.get("/search").html.find("a", href=f"/go/{id}").find_parent("li")
    listed = {each["id"]: each for each in client.get("/api/v1/databases").json["databases"]}
    (told,) = {
        "May work only on site" in item.text,
        "may work only inside" in client.get(item.select_one("a.about")["href"]),
        listed[id]["needs_proxy"],
    }
    return told


def test_one_action_moves_all_that_can_and_names_the_rest(site, boss, vendor):
    urls = {
        "deep": "https://a.deep.v.test/x",
        "hosted": "https://press.github.io/",
        "prefixed": "https://ez.old.example/login?url=https://books.w.test/?a=1&b=2",
        "nowhere": "",
        "inside": "http://10.1.2.3/",
        "ours": proxied("www-v-test"),
        "mail": "http://odd.example:25/",
    }
    for id, url in urls.items():
        site.add_database(id, url=url, needs_proxy=True)
    site.add_database("free")
    ann = Visitor(site, "ann")
    assert is_warned(ann.at_portal, "deep") and not is_warned(ann.at_portal, "v")
    preview = boss.get("/manage").click("6 databases work only inside the library until you move")

    def rows(kind):
        return {row.th.text: row.td.text.strip() for row in preview.html.select(f"tr.{kind}")}

    assert [text.split()[0] for text in rows("moving").values()] == [
        *("*.v.test", "*.press.github.io", "*.w.test")
    ]
    assert rows("left") == {
        "Inside": "It leads to the internal address 10.1.2.3.",
        "Mail": "The proxy cannot fetch this web address.",
        "Nowhere": "It has no web address.",
        "Ours": f"www-v-test.{PROXY} covers the portal or the proxy itself.",
    }
    editor_of(site).submit("/databases/hosted/@@edit", url="https://www.rich-vendor.example/")
    again = press(preview, "Move 3 databases", status=409)
    again.mustcontain("The list has changed", "*.rich-vendor.example")
    assert stored(site, "deep", "access") == ("link",)
    press(again, "Move 3 databases").follow().mustcontain("3 databases now open", "4 databases can")
    assert stored(site, "deep", "access", "hosts", "needs_proxy") == ("proxy", ("*.v.test",), False)
    assert stored(site, "free", "access") == stored(site, "inside", "access") == ("link",)
    assert not is_warned(ann.at_portal, "deep")
    ann.open("prefixed")
    assert vendor.seen[-1].url == "https://books.w.test/?a=1&b=2"


def test_imported_hosts_are_kept_and_a_draft_without_a_gateway_moves_too(site, boss):
    values = {"access": "vpn", "needs_proxy": True, "url": "https://a.v.test/"}
    site.add_database("imported", hosts=("a.v.test", "*.w.test"), **values)
    site.add_database("strayed", hosts=("*.w.test",), **values)
    press(boss.get(MOVE), "Move 1 database").follow().mustcontain("that it already has")
    assert stored(site, "imported", "access", "hosts") == ("proxy", ("a.v.test", "*.w.test"))
    Visitor(site, "ann").open("imported")


def test_until_a_proxy_serves_them_everyone_is_told(portal):
    portal.add_reader("ann", "verified")
    portal.add_database("waits", needs_proxy=True, url="https://waits.example/?a=1&b=2")
    portal.add_database("early", access="proxy")
    portal.add_database("free")
    add_networks(portal)
    ann, boss = portal.client("ann"), manager_of(portal)
    assert [is_warned(ann, id) for id in ("waits", "early", "free")] == [True, True, False]
    portal.client().get("/").mustcontain("Sign in to see which you can open", no="anywhere")
    boss.get("/manage").mustcontain("until you set up the proxy", "The proxy is off, so 1 database")
    boss.get(MOVE).mustcontain("The proxy is off.", no="Move 1 database")
    boss.press(MOVE, status=409)
    boss.press("/databases/early/@@proxy-test", status=409)
    assert ann.get("/go/early").location == "https://early.example/"

    target = "https%3A%2F%2Fwaits.example%2F%3Fa%3D1%26b%3D2"
    for prefix, rest in {
        "https://go.openathens.net/redirector/uni.example?url=": target,
        "https://ez.uni.example/login?auth=cas&qurl=": target,
        "https://ez.uni.example/login?url=": "https://waits.example/?a=1&b=2",
    }.items():
        page = boss.submit(OTHER, prefix=f"{prefix}https://pasted.example/?url=1").follow()
        page.mustcontain("1 database opens through it", html.escape(prefix + rest))
        assert ann.get("/go/waits").location == prefix + rest
    assert ann.get("/go?url=https://waits.example/1").location == f"{prefix}https://waits.example/1"
    assert ann.get("/go/free").location == "https://free.example/"
    assert portal.client("ann", ON_SITE).get("/go/waits").location == rest
    assert [is_warned(ann, id) for id in ("waits", "early")] == [False, True]
    boss.get("/manage").mustcontain(no="until you set up the proxy")
    assert portal.events(Kind.PROXY)[-1].actor == "boss"

    for bad in ("ez.uni.example", "javascript:x?url=", "https://a@b.example/?url="):
        boss.submit(OTHER, prefix=bad, status=400).mustcontain("ends with url= or qurl=")
    boss.submit(OTHER, prefix=f"{portal.url}/go?url=", status=400).mustcontain("own address")
    boss.submit(OTHER, prefix="")
    assert is_warned(ann, "waits") and ann.get("/go/waits").location == rest


def test_a_prefix_whose_name_was_pointed_at_us_is_not_used(site, boss):
    site.add_database("waits", needs_proxy=True)
    site.run(lambda work: setattr(work.library, "proxy_prefix", f"https://{PROXY}/login?url="))
    assert site.client("ann").get("/go/waits").location == "https://waits.example/"
    boss.get(OTHER).mustcontain("so it is not used")


def test_a_manager_tests_it_from_inside_the_library(site, vendor):
    add_networks(site)
    site.add_reader("boss", "manager")
    boss = Visitor(site, "boss", ON_SITE)
    boss.at_portal.press("/databases/v/@@proxy-test", status=403)
    tab = boss.at_portal.get("/databases/v/@@edit").click("^Proxy$", href="@@proxy")
    tab.mustcontain("grants it to you until the end of today")
    reply = boss.follow(press(tab, "Test through the proxy").location)
    assert (reply.url, reply.text[-15:]) == (proxied("www-v-test"), "A licensed page")
    assert boss.at_portal.listed() == {"v": "open"} and not site.events(Kind.LAUNCH)

    def deny(work):
        manager = readers.find_reader(work, "boss")
        rights.set_rule(work, work.library.databases["w"], manager, Rule.DENY)

    site.run(deny)
    boss.at_portal.press("/databases/w/@@proxy-test", grant="yes", status=403)
    site.travel(86400)
    assert site.client("boss").listed() == {}


@pytest.mark.stores
def test_troubles_are_shown_and_a_host_is_added_with_a_click(make_proxied, vendor, loop):
    site = make_proxied()
    site.run(lambda w: catalogue.update_node(w, w.library.databases["w"], hosts=("www.w.test",)))
    vendor.answer("/pdf", status=302, headers={"Location": "https://cdn.w.test/1.pdf"})
    vendor.answer("/robot", status=403, headers={"cf-mitigated": "challenge"})
    vendor.answer("/down", status=503)
    ann, boss = Visitor(site, "ann").open("v"), manager_of(site)
    boss.get("/manage").mustcontain(no=PROBLEMS)
    for path in ("/pdf", "/pdf", "/robot", "/down"):
        ann.fetch(proxied("www-v-test", path), headers=PAGE)
    loop.stop_servers()
    overview = boss.get("/manage")
    overview.mustcontain("for a robot", "1 database failed through the proxy")
    problems = overview.click("1 database sent readers to a host outside")
    for page in (problems, boss.get("/databases/v/@@proxy")):
        rows = {row["data-trouble"]: row.text for row in page.html.select("[data-trouble]")}
        assert "cdn.w.test" in rows["left"] and "2 times" in rows["left"]
        assert "Last seen 20" in rows["left"]
        assert "HTTP 503" in rows["failure"] and "www.v.test" in rows["challenge"]
    assert not boss.get("/databases/w/@@proxy").html.select("[data-trouble], .overlap")

    editor_of(site).press("/databases/v/@@proxy-add", host="cdn.w.test", status=403)
    for bad in ("*.com", PROXY, "<b>", ""):
        boss.press("/databases/v/@@proxy-add", host=bad, status=400)
    after = press(problems, "Add *.w.test").follow()
    assert stored(site, "v", "hosts") == (("*.v.test", "*.w.test"),)
    after = press(after, "Dismiss").follow()
    assert [row["data-trouble"] for row in after.html.select("[data-trouble]")] == ["failure"]
    for path in ("/manage/proxy/shared", "/databases/v/@@proxy", "/databases/w/@@proxy"):
        (row,) = boss.get(path).html.select(".overlap")
        assert (row.th.text, [link.text for link in row.select("a")]) == ("www.w.test", ["W", "V"])
    site.travel(2 * 86400)
    site.client("boss").get("/manage").mustcontain(no="failed through the proxy")


def test_the_form_for_managers_and_for_editors(site, boss):
    path = site.add_database("new", url="https://www.new.example/") + "/@@edit"
    editor = editor_of(site)

    def form_of(client):
        return next(each for each in client.get(path).forms.values() if "url" in each.fields)

    assert "proxy" not in [option[0] for option in form_of(editor)["access"].options]
    assert not {"hosts", "stanza"} & set(form_of(editor).fields)
    boss.submit(path, access="proxy")
    assert form_of(boss)["hosts"].value == "*.new.example"
    stanza = "Title New\r\nURL https://www.new.example/\r\nDJ cdn.example"
    boss.submit(path, hosts="https://WWW.new.example/a, *.img.example", stanza=stanza)
    assert stored(site, "new", "hosts") == (("www.new.example", "*.img.example"),)
    assert "*.cdn.example" in boss.get("/databases/new/@@proxy").html.select_one("#hosts").text
    for field, typed, cause in (
        ("hosts", "*.co.uk", "shared by many"),
        ("stanza", "Title X\nNonsense here", "Line 2"),
    ):
        page = boss.submit(path, status=400, **{field: typed})
        assert cause in page.html.select_one(f"#field-{field}-notes .error").text
    boss.submit(path, status="*", stanza="Title X\nTokenKey sample-secret")
    assert "sample-secret" not in stored(site, "new", "stanza")[0]

    assert "access" not in form_of(editor).fields
    saved = editor.submit(path, url="https://www.elsewhere.example/").follow()
    saved.mustcontain("outside its proxied hosts", no="@@proxy")
    assert stored(site, "new", "hosts") == (("www.new.example", "*.img.example"),)
    boss.press("/databases/new/@@proxy-test", grant="yes", status=409)
    press(boss.get("/manage").click("outside its proxied hosts"), "Add the host")
    assert stored(site, "new", "hosts")[0][-1] == "www.elsewhere.example"
    boss.get(path).mustcontain(no="outside its proxied hosts")


def test_hosts_that_the_same_databases_share_take_one_row(site, boss):
    hosts = tuple(f"{letter}.big.example" for letter in "abcdef")
    for id, listed in {"one": hosts, "two": hosts, "three": hosts[-1:]}.items():
        site.add_database(id, access="proxy", url="https://e.big.example/", hosts=listed)
    pair, trio = boss.get("/manage/proxy/shared").html.select(".overlap")
    assert all(host in pair.th.text for host in hosts[:-1])
    assert pair.th.text.startswith("e.big.example; a.big.example")
    assert pair.th.summary.text == "2 more hosts"
    assert (trio.th.text, len(pair.select("a")), len(trio.select("a"))) == (hosts[-1], 2, 3)


def test_the_preview_names_those_that_would_get_a_whole_university(site, boss):
    for id, host in {"us": "a.sample.edu", "uk": "a.sample.ac.uk", "firm": "edu.example"}.items():
        site.add_database(id, url=f"https://{host}/", needs_proxy=True)
    site.add_database(
        "narrow", url="https://b.sample.edu/", hosts=("b.sample.edu",), needs_proxy=True
    )
    rows = boss.get(MOVE).html.select("tr.university")
    assert [row.td.text for row in rows] == ["*.sample.ac.uk", "*.sample.edu"]
