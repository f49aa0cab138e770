"""Signing in through other systems."""

from mylib.ledger.alerts import current
from tests.peers.sip2 import patron_reply

CARD, PIN = "31415926", "2468"


def card_reply(fields="BLY|CQY|", flags="", card=CARD):
    return patron_reply(f"AOcity|AA{card}|AESample Noor|{fields}", flags)


def sip2_settings(port, **more):
    given = {"address": f"127.0.0.1:{port}", "timeout": "30s", **more}
    return {"authenticators": "local sip2", **{f"sip2.{name}": given[name] for name in given}}


def attempt(portal, login, password):
    """The reader as the API describes them, or the refusal's status and its event's outcome."""
    credentials = {"login": login, "password": password}
    reply = portal.client().post_json("/api/v1/session", credentials, status="*")
    if reply.status_int == 200:
        return reply.json["reader"]
    return reply.status_int, portal.events("sign_in")[-1].outcome


def logins(portal):
    return portal.run(lambda work: sorted(reader.login for reader in work.library.readers))


def tier(client):
    """The highest tier of the reader who is signed in."""
    roles = client.get("/account/data").json["roles"]
    return next((each for each in ("cardholder", "verified") if each in roles), "registered")


def alerts(portal):
    """The words of all that managers have been alerted to."""
    return " ".join(str(each.message) for each in current(portal.site.ledger, portal.site.clock()))


WRONG, DOWN = (401, "wrong_password"), (503, "upstream_down")
