"""Steps that the tests of readers' accounts share."""

import pyotp
from stdnum.cn import ric
from webtest import Upload

from tests.support.sites import PASSWORD


def resident_id(start="99000119900307", serial=1):
    """No province has the code 99, so this is nobody's number."""
    number = f"{start}{serial:03}"
    return number + ric.calc_check_digit(number + "0")


def claim(client, number, scan=None, status=303, **values):
    values = {"name": "李梅", "number": number, **values}
    if scan is not None:
        values["scan"] = Upload("scan.png", scan)
    return client.submit("/account/verify", status=status, **values)


def approve(manager, reader_id, seen="desk", status=303):
    return manager.submit(f"/manage/verifications/{reader_id}", "approve", seen=seen, status=status)


def stored(portal, login, attribute):
    return portal.run(lambda work: getattr(work.library.readers.by_login(login), attribute))


def is_signed_in(client):
    return client.get("/account", status="*").status_int == 200


def try_password(portal, login, password=PASSWORD, address="203.0.113.7", **more):
    body = {"login": login, "password": password, **more}
    return portal.client(address=address).post_json("/api/v1/session", body, status="*")


class Phone:
    """An authenticator app, enrolled through the pages as its owner would."""

    def __init__(self, portal, client):
        self._portal = portal
        offer = client.get("/account/second-factor")
        self.key = offer.html.select_one("#key").text.replace(" ", "")
        form = offer.forms[1]
        form["current"], form["code"] = PASSWORD, self.code()
        shown = form.submit().maybe_follow().html
        self.recovery_codes = [each.text for each in shown.select(".codes code")]

    def code(self):
        """Time moves on first, because a code works once."""
        self._portal.travel(30)
        return pyotp.TOTP(self.key).at(int(self._portal.site.clock()))
