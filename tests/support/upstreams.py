"""Signing in through other systems."""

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


WRONG, DOWN = (401, "wrong_password"), (503, "upstream_down")
