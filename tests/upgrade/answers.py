"""Questions that people and scripts put to a site, through its public surface alone.

The release answers them when `tools/store_release.py` stores its site, and today's code answers
them after the upgrade. So this file must run with the code and the test helpers of both.
"""

import csv
import hashlib
import io
import json
import re
from datetime import datetime, timedelta

import pyotp
from lxml import etree

from mylib.protocols.radius.accounting import Status
from tests.support.accounts import is_signed_in, resident_id, try_password
from tests.support.radius import launch_ticket, listening
from tests.support.saml import attributes_in, find, posted_message
from tests.support.sites import PASSWORD
from tests.support.vendors import CAS_PREFIX, bearer, ticket_in, validate

PASSWORDS = {
    "ann": PASSWORD,
    "bo": "password1",  # The release took it, though it is easy to guess.
    "mei": "图书馆的门 ｐａｓｓ",
    "20260001": "4321",
    "20260002": "8642",  # The card that bo has linked.
}
LOGINS = ("ann", "bo", "mei", "gone", "ed", "boss", "20260001")
REPORTS = ("days", "databases", "unused", "tiers", "channels", "refusals", "pools")
READING_ROOM = "192.0.2.9"


def answers(portal, known):
    """Ask everything. `known` is what the site's people hold: cookies, tokens and codes."""
    made = datetime.fromisoformat(known["made"])
    portal.travel(to=(made + timedelta(minutes=5)).isoformat())
    found = {"commands": _commands(portal), "open logins": _open_logins(portal, known)}
    code = pyotp.TOTP(known["totp"]).at(int(portal.site.clock()))
    boss = portal.client()
    boss.post_json("/api/v1/session", {"login": "boss", "password": PASSWORD, "code": code})
    readers = {login: portal.client().sign_in(login, PASSWORDS[login]) for login in PASSWORDS}
    return found | {
        "reports": _reports(boss, made.date()),
        "own data": {login: _own_data(readers[login]) for login in ("ann", "bo", "mei")},
        "lists": _lists(portal, readers),
        "refused": _refused(portal, known),
        "links": {path: _leads_to(readers["ann"], path) for path in known["links"]},
        "vendors": _at_vendors(portal, readers, known),
        "gateway": _at_the_gateway(portal, readers["ann"]),
        "staff work": _staff_work(portal, boss, readers, known),
    }


def _table(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def _commands(portal):
    asked = [
        *("events", "vendor list", "gateway list", "key list", "traffic show"),
        *(f"reader show {login}" for login in LOGINS),
        *(f"explain {login} {id}" for login in ("ann", "mei") for id in ("maps", "rare")),
        f"explain ann local --from {READING_ROOM}",
    ]
    found = {each: json.loads(portal.command(*each.split(), "--json").stdout) for each in asked}
    for kind in ("databases", "readers", "networks"):
        found[f"export {kind}"] = _table(portal.command("export", kind).stdout)
        as_json = portal.command("export", kind, "--format", "json").stdout
        found[f"export {kind} as JSON"] = json.loads(as_json)
    return found


def _with_cookie(portal, value):
    client = portal.client()
    client.extra_environ["HTTP_COOKIE"] = value
    return client


def _open_logins(portal, known):
    found = {
        f"{name} cookie": is_signed_in(_with_cookie(portal, cookie))
        for name, cookie in known["cookies"].items()
    }
    launch = portal.client().post_json(
        "/api/v1/databases/journals/launch", {}, headers=bearer(known["token"]), status="*"
    )
    staff = _with_cookie(portal, known["cookies"]["manager's"]).get("/manage/readers", status="*")
    return found | {"API token": launch.status_int == 200, "staff pages": staff.status_int == 200}


def _reports(boss, today):
    days = {"from": today - timedelta(days=500), "to": today - timedelta(days=1)}
    tables = {name: boss.get(f"/manage/reports/{name}.csv", days).text for name in REPORTS}
    rows = {name: list(csv.reader(io.StringIO(text))) for name, text in tables.items()}
    rows["days"] = [row for row in rows["days"] if set(row[1:]) != {"0"}]
    rows["pools"] = [row for row in rows["pools"] if row[2] != "0"]
    return {name: [dict(enumerate(row)) for row in table] for name, table in rows.items()}


def _own_data(reader):
    held = reader.get("/account/data").json
    del held["logins"], held["events"]  # They tell of this visit too.
    return held


def _lists(portal, readers):
    return {
        "visitor": portal.client().get("/api/v1/databases").json,
        "ann": readers["ann"].get("/api/v1/databases").json,
        "on site": portal.client("ann", READING_ROOM).listed(),
        "outcomes": {login: sorted(each.listed().items()) for login, each in readers.items()},
    }


def _refused(portal, known):
    spent, unspent = known["recovery codes"]
    attempts = {
        "wrong password": try_password(portal, "ann", "not her password"),
        "disabled": try_password(portal, "gone"),
        "no code": try_password(portal, "boss"),
        "spent recovery code": try_password(portal, "boss", code=spent),
        "recovery code": try_password(portal, "boss", code=unspent),
        "recovery code again": try_password(portal, "boss", code=unspent),
    }
    return {name: [each.status_int, each.json.get("code")] for name, each in attempts.items()}


def _leads_to(client, path):
    reply = client.get(path, status="*")
    return [reply.status_int, reply.location]


def _fingerprints(element):
    texts = element.xpath("//*[local-name()='X509Certificate']/text()")
    return sorted({hashlib.sha256("".join(each.split()).encode()).hexdigest() for each in texts})


def _at_vendors(portal, readers, known):
    metadata = etree.fromstring(portal.client().get("/saml/metadata").body)
    found = {"entity id": metadata.get("entityID"), "certificates": _fingerprints(metadata)}
    for login in ("ann", "bo"):  # Ann agreed to give her name, and Bo did not.
        response = posted_message(readers[login].get("/go/journals"))
        ticket = ticket_in(readers[login].get("/cas/login", {"service": CAS_PREFIX}))
        found[login] = {
            "name id": find(response, "//saml:Subject/saml:NameID/text()"),
            "attributes": sorted(attributes_in(response).items()),
            "signed by": _fingerprints(response),
            "CAS": validate(portal, ticket),
        }
    vendor, token = portal.client(), bearer(known["vendor token"])
    found["feed"] = vendor.get("/api/v1/vendor/changes", headers=token).json
    found["traffic"] = [
        vendor.post_json(
            "/api/v1/vendor/traffic", {"id": id, "database": "papers", "bytes": 700}, headers=token
        ).json
        for id in ("before", "after")  # The first has been charged already.
    ]
    return found


def _at_the_gateway(portal, ann):
    with listening(portal) as gateway:
        accepted = [
            gateway.ask("ann", secret).accepted
            for secret in (launch_ticket(ann, "maps"), PASSWORD, "not her password")
        ]
        gateway.report(Status.STOP, "still open", "ann", 9000, 1000, 400)
    pools = json.loads(portal.command("traffic", "show", "--json").stdout)
    return {"accepted": accepted, "pools after the tunnel ends": pools}


def _staff_work(portal, boss, readers, known):
    """Finish what was left half done: a real-name check, a deletion, an edit and a reset."""
    check = f"/manage/verifications/{known['pending']}"
    found = {
        "number shown": resident_id(serial=2) in boss.get(check),
        "scan": boss.get(f"{check}/scan").content_type,
    }
    boss.submit(check, "approve", seen="desk", status=303)
    found["once verified"] = sorted(readers["mei"].listed())
    boss.submit(f"/manage/bin/{known['binned']}", status=303)
    editor = portal.client("ed")
    history = editor.get(f"{known['edited']}/@@history").html
    found["versions by"] = [
        each.text.rpartition(" · ")[2] for each in history.select(".version h2")
    ]
    editor.submit(f"{known['edited']}/@@restore?version=1", status=303)
    found["editor elsewhere"] = editor.get("/databases/free/@@edit", status="*").status_int
    found["catalogue"] = _table(portal.command("export", "databases").stdout)
    reset = portal.client().get(re.sub("^https://[^/]+", "", known["reset link"]), status="*")
    found["reset link"] = [reset.status_int, bool(reset.html.select("input[type=password]"))]
    return found
