"""How the stored site was filled. Only the release's code and test helpers can run this."""

import io
from datetime import datetime

from PIL import Image

from mylib.protocols.radius.accounting import Status
from mylib.protocols.saml import names
from mylib.services.accounts import roles
from mylib.services.reporting import totals
from tests.support import accounts, radius, saml, vendors
from tests.support.sites import PASSWORD
from tests.upgrade.answers import PASSWORDS, READING_ROOM

DAY = 86400
DATABASES = """\
id,name,name_zh,url,category,subjects,roles,onsite_only,draft,trial,ends,notice
rare,Rare Books,善本,https://rare.example/,Humanities > Old; Free,History; Art,alumni,,,yes,2099-12-31,
local,Local Papers,,https://local.example/,Humanities,,registered,yes,,,,Slow on Mondays
status,Status,,https://status.example/?a=1&b=2,Free,,registered,,,,,
manual,Manual,,https://manual.example/,Free,,registered,,yes,,,
lapsed,Lapsed,,https://lapsed.example/,Free,,registered,,,,2020-01-31,
withdrawn,Withdrawn,,https://withdrawn.example/,Attic,,registered,,,,,
"""  # noqa: E501
TABLES = {
    "databases": DATABASES,
    "readers": "card,name,pin,expires\n20260001,王五,4321,2099-06-30\n20260002,Bo,8642,\n",
    "networks": "range,label\n192.0.2.0/24,Reading room\n2001:db8::/48,Annexe\n",
}


def fill(portal):
    """Return what the site's people hold afterwards."""
    _add_people_and_databases(portal)
    known = _do_staff_work(portal)
    for days in (450, 3):  # The first day's events are removed, and leave only totals.
        portal.travel(-days * DAY)
        _use_for_a_day(portal, f"{days} days ago")
        portal.travel(days * DAY)
    portal.run(totals.apply_retention)
    known |= _leave_things_open(portal)
    now = datetime.fromtimestamp(portal.site.clock(), portal.site.settings.timezone)
    return known | {"made": now.replace(tzinfo=None).isoformat(timespec="seconds")}


def _add_people_and_databases(portal):
    portal.run(lambda work: roles.add_role(work, "alumni", label="Alumni"))
    for login, *options in (
        ("ann", "--role", "verified", "--name", "安 Ann", "--email", "ann@example.org"),
        ("bo", "--name", "Bo", "--email", "ann@example.org"),
        ("boss", "--role", "manager"),
        *(("mei",), ("ed",), ("gone", "--role", "alumni")),
    ):
        secret = PASSWORDS.get(login, PASSWORD)
        portal.command("reader", "add", login, *options, "--password-stdin", input=secret)
    for kind, table in TABLES.items():
        portal.command("import", kind, "-", input=table)
    told = ("pairwise-id", "eduPersonScopedAffiliation", "eduPersonEntitlement", "displayName")
    settings = {"attributes": told, "name_id_format": names.PERSISTENT}
    saml.add_vendor(portal, saml.SampleVendor().metadata, "journals", settings, folder="Science")
    vendors.add_cas_vendor(portal, pool="vendors")
    radius.add_gateway(portal, pool="main")
    portal.add_database("maps", "Science", access="vpn", gateway="vpn")
    for line in (
        *("traffic add main 5GB --note order-17", "traffic add vendors 1GB"),
        *("traffic cap verified 2GB", "reader disable gone"),
        *("grant rare --reader ann --until 2099-01-31", "grant maps --reader bo --deny"),
        *("grant --folder Humanities --reader ed --editor", "grant maps --reader mei"),
        *("key add", "key switch"),
    ):
        portal.command(*line.split())


def _do_staff_work(portal):
    boss, bo = portal.client("boss"), portal.client().sign_in("bo", PASSWORDS["bo"])
    accounts.claim(portal.client("ed"), accounts.resident_id())
    accounts.approve(boss, accounts.stored(portal, "ed", "id"))
    bo.submit("/account/card", card="20260002", pin="8642", password=PASSWORDS["bo"], status=303)
    for reader, choice in ((portal.client("ann"), "share"), (bo, "withhold")):
        question = reader.get("/go/journals").follow()
        form = next(form for form in question.forms.values() if "answer" in form.fields)
        form.submit("answer", value=choice).follow(status=200)

    def where(id):
        return portal.run(lambda work: work.library.databases[id].path)

    former = where("rare")
    portal.client("ed").submit(f"{former}/@@edit", url="https://rare.example/new", status=303)
    boss.submit("/databases/humanities/old/@@edit", name="Special Collections", status=303)
    binned = portal.run(lambda work: work.library.tree["attic"].key)
    boss.submit("/databases/attic/@@delete", status=303)
    ids = ("status", "manual", "rare", "local", "lapsed", "withdrawn")
    links = [former, where("rare"), where("status"), *(f"/go/{id}" for id in ids)]
    return {"binned": binned, "edited": where("rare"), "links": links}


def _use_for_a_day(portal, tunnel):
    ann = portal.client("ann")
    for id in ("journals", "journals", "papers", "status", "local"):
        ann.get(f"/go/{id}", status="*")
    portal.client("ann", READING_ROOM).get("/go/local", status=302)
    with radius.listening(portal) as gateway:
        assert gateway.ask("ann", radius.launch_ticket(ann, "maps")).accepted
        gateway.report(Status.START, tunnel, "ann")
        gateway.report(Status.STOP, tunnel, "ann", 30_000, 4_000, 60)


def _cookie(client):
    return "; ".join(f"{name}={value}" for name, value in client.cookies.items())


def _leave_things_open(portal):
    ann, left, boss = portal.client("ann"), portal.client("ann"), portal.client("boss")
    ann.press("/account/favourites/journals", favourite="true")
    phone = accounts.Phone(portal, boss)
    accounts.try_password(portal, "boss", code=phone.recovery_codes[0])
    halfway = portal.client()
    halfway.submit("/login", login="boss", password=PASSWORD)
    cookies = {"reader's": ann, "manager's": boss, "signed-out": left, "half-finished": halfway}
    cookies = {name: _cookie(client) for name, client in cookies.items()}
    left.press("/logout")
    scan = io.BytesIO()
    Image.new("RGB", (8, 8)).save(scan, "PNG")
    mei = portal.client().sign_in("mei", PASSWORDS["mei"])
    accounts.claim(mei, accounts.resident_id(serial=2), scan.getvalue())
    vendors.link(portal, ann="A-1001", mei="A-1002")
    token = vendors.vendor_token(portal)
    portal.client().get("/api/v1/vendor/changes", headers=vendors.bearer(token))
    report = {"id": "before", "database": "papers", "bytes": 700}
    portal.client().post_json("/api/v1/vendor/traffic", report, headers=vendors.bearer(token))
    with radius.listening(portal) as gateway:
        assert gateway.ask("ann", radius.launch_ticket(ann, "maps")).accepted
        gateway.report(Status.START, "still open", "ann")
        gateway.report(Status.INTERIM_UPDATE, "still open", "ann", 5000, 500, 60)
    return {
        "cookies": cookies,
        "token": accounts.try_password(portal, "ann").json["token"],
        "vendor token": token,
        "totp": phone.key,
        "recovery codes": phone.recovery_codes[:2],
        "pending": accounts.stored(portal, "mei", "id"),
        "reset link": portal.command("reader", "reset-link", "ed").stdout.strip(),
    }
