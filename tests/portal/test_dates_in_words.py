"""Readers see dates with the month's name."""

import re
from datetime import date


def test_the_account_pages_spell_dates_out(portal):
    portal.add_reader("ann", "verified", expires=date(2090, 4, 25))
    ann = portal.client("ann")
    ann.get("/account").mustcontain("25 April 2090")
    assert re.search(r"\d [A-Z][a-z]+ \d{4} at \d\d:\d\d", ann.get("/account/security").text)
    ann.get("/account?lang=zh").maybe_follow().mustcontain("2090年4月25日")
