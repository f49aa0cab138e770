"""Passwords that are easy to guess are refused, and a form names all its faults at once."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mylib.demo.library import PASSWORD as DEMO_PASSWORD
from mylib.security.passwords import hash_password
from mylib.security.weak_passwords import is_easy_to_guess
from tests.support.accounts import try_password
from tests.support.sites import PASSWORD

NAMES = ("meiling", "zhou.m@reader.example", "Sample Library", "示例图书馆")
COMMON = "password P@ssw0rd! Password123! Summer2031! iloveyou woaini1314 qq123456 administrator"
RUNS = "12345678 87654321 qwertyuiop 1q2w3e4r abcd1234 aaaaaaaa 11223344 !@#$%^&*"
OWN = "meiling123 Meiling_8823! gniliem1 zhou.m2031 SampleLibrary2031 示例图书馆123 shilitushuguan"


def faulty(page):
    return [each["name"] for each in page.html.select("[aria-invalid]")]


def test_what_is_easy_to_guess():
    weak = [*f"{COMMON} {RUNS} {OWN}".split(), "Sample Library", "abc" * 30, "password" * 9]
    assert [each for each in weak if not is_easy_to_guess(each, NAMES)] == []
    sound = [PASSWORD, DEMO_PASSWORD, "k3Jx9vQp", "我喜欢在雨天读书", "meiling paints anvils"]
    assert [each for each in sound if is_easy_to_guess(each, NAMES)] == []


@settings(max_examples=40)
@given(st.text(min_size=1, max_size=2), st.integers(8, 500), st.text(max_size=30))
def test_a_short_piece_repeated_is_easy_whatever_the_name(piece, times, name):
    assert is_easy_to_guess(piece * times, [name])


@pytest.mark.parametrize("password", ["password", "ｐａｓｓｗｏｒｄ１", "samplelibrary"])
def test_it_is_refused_wherever_one_is_chosen(portal, password):
    portal.add_reader("boss", "manager")
    visitor, boss = portal.client(), portal.client("boss")
    new = {"login": "mei", "email": "mei@reader.example", "password": password}
    link = portal.command("reader", "reset-link", "boss").stdout.strip()
    add = ("reader", "add", "mei", "--password-stdin")
    replies = [
        visitor.submit("/register", status=400, **new).text,
        visitor.post_json("/api/v1/readers", new, status=400).text,
        visitor.submit(link, password=password, status=400).text,
        boss.submit("/account/password", current=PASSWORD, password=password, status=400).text,
        boss.submit("/manage/readers/new", status=400, **new).text,
        # The commands only warn, so that scripts for the first release keep working.
        portal.command(*add, "--role", "manager", input=password).stderr,
        portal.command("reader", "password", "boss", add[-1], input=password).stderr,
    ]
    for login in ("mei", "boss"):
        assert try_password(portal, login, password).status_int == 200
    assert [each for each in replies if "too easy to guess" not in each] == []


def test_an_existing_password_and_a_cards_pin_still_work(portal):
    portal.add_reader("mei", password_hash=hash_password("password"))
    portal.command("reader", "add", "7", "--card", "7", "--password-stdin", input="19900307")
    assert try_password(portal, "mei", "password").status_int == 200
    assert try_password(portal, "7", "19900307").status_int == 200


@pytest.mark.parametrize("login", ["", "12345", "taken"])
def test_registration_shows_every_fault_and_links_to_the_privacy_notice(portal, login):
    portal.add_reader("taken")
    page = portal.client().submit("/register", login=login, email="x", password="pw", status="*")
    assert faulty(page) == ["login", "email", "password"]
    assert page.html.select("main a[href$='/about/privacy']")


@pytest.mark.parametrize("current", ["", "a guess"])
def test_the_accounts_forms_show_every_fault(portal, current):
    portal.add_reader("mei")
    client = portal.client("mei")
    page = client.submit("/account/password", current=current, password="password", status=400)
    assert faulty(page) == ["current", "password"]
    page = client.submit("/account/email", current=current, email="x", status=400)
    assert faulty(page) == ["current", "email"]
    page = client.submit("/account/card", password=current, status=400)
    assert faulty(page) == ["card", "pin", "password"]


def test_a_line_end_after_digits_does_not_break_the_check(portal):
    new = {"login": "mei", "email": "mei@reader.example", "password": "12345678\n"}
    assert "too easy" in portal.client().post_json("/api/v1/readers", new, status=400).text
    assert is_easy_to_guess("1234567\n", NAMES)
