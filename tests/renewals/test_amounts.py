from decimal import Decimal
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from mylib.errors import Refusal
from mylib.services.renewals.amounts import Money, take_apart
from mylib.services.renewals.currencies import currency_of


def read(text, currency="", zone="UTC", nearby=()):
    written = take_apart(text)
    site = SimpleNamespace(timezone=ZoneInfo(zone), language="en")
    code = currency_of((currency, *written.signs), site)
    return f"{written.amount(code, nearby)} {code}"


@pytest.mark.parametrize(
    ("text", "currency", "meant"),
    [
        ("1,234.50", "USD", "1234.50 USD"),
        ("1.234,50", "euros", "1234.50 EUR"),
        ("1 234,50 €", "", "1234.50 EUR"),
        ("1\u202f234\xa0567,5", "Euro (EUR)", "1234567.50 EUR"),
        ("1.234.567", "eur", "1234567.00 EUR"),
        ("CHF 1’234.–", "", "1234.00 CHF"),
        ("¥12,000", "人民币", "12000.00 CNY"),
        ("¥12,000", "Japanese yen", "12000 JPY"),
        ("1.2万", "RMB", "12000.00 CNY"),
        ("1.234万元", "", "12340.00 CNY"),
        ("3.5万美元", "", "35000.00 USD"),
        ("US$1,200", "", "1200.00 USD"),
        ("$12k", "", "12000.00 USD"),
        ("$5", "CAD", "5.00 CAD"),
        ("100 kr", "SEK", "100.00 SEK"),
        ("１２，３４５．６０", "ＵＳＤ", "12345.60 USD"),
        ("Rs.1,23,456", "INR", "123456.00 INR"),
        ("1234.5600000000002", "£", "1234.56 GBP"),
        ("1234,5599999999999", "EUR", "1234.56 EUR"),
        ("1.2E+04", "U.S. dollars", "12000.00 USD"),
        ("1,234.567", "KWD", "1234.567 KWD"),
        ("$.50", "", "0.50 USD"),
        ("0", "USD", "0.00 USD"),
    ],
)
def test_an_amount_is_read_as_people_write_it(text, currency, meant):
    assert read(text, currency) == meant


@pytest.mark.parametrize(
    ("text", "currency", "cause"),
    [
        ("1.234", "EUR", "two ways. Write 1234 or 1.2340"),
        ("1,234", "KWD", "two ways"),
        ("1,2345", "CNY", "two ways"),
        ("12,34,5", "USD", "not an amount"),
        ("1,23.50", "USD", "not an amount"),
        ("100 200 30", "USD", "not an amount"),
        ("1万2千", "CNY", "not an amount"),
        ("about 100", "USD", "not an amount"),
        ("NaN", "USD", "not an amount"),
        ("-5", "USD", "negative"),
        ("($5.00)", "", "negative"),
        ("1.23457E+11", "USD", "lost digits"),
        ("9" * 40, "USD", "less than"),
        ("¥100", "", "any of CNY, JPY"),
        ("€100", "USD", "different currencies"),
        ("100", "", "Name the currency"),
        ("100", "doubloons", "not a known currency"),
    ],
)
def test_an_unclear_amount_is_refused_with_its_cause(text, currency, cause):
    with pytest.raises(Refusal, match=cause):
        read(text, currency)


def test_the_rest_of_a_file_and_the_librarys_place_settle_what_they_can():
    assert read("1.234", "EUR", nearby=[",", ""]) == "1234.00 EUR"
    assert read("¥5", zone="Asia/Shanghai") == "5.00 CNY"
    assert read("¥5", zone="Asia/Tokyo") == "5 JPY"
    with pytest.raises(Refusal, match="two ways"):
        read("1,234", "EUR", nearby=[","])
    with pytest.raises(Refusal, match="CAD, USD"):
        read("$5", zone="America/Toronto")


amounts = st.decimals(0, 10**11, places=2)


@given(amounts, st.sampled_from(["en", "de", "fr", "en_IN", "pt_BR", "sv"]))
def test_what_babel_writes_in_any_locale_is_read_back(amount, locale):
    assert read(format_decimal(amount, "#,##0.00", locale), "EUR") == f"{amount} EUR"


@given(st.decimals(0, 10**6, places=3), st.sampled_from(["USD", "JPY", "KWD"]))
def test_the_form_offers_an_amount_that_reads_back_the_same(amount, currency):
    assert take_apart(Money(amount, currency).to_type()).amount(currency) == amount


@given(st.text("0123456789.,' -e+万$k(）²٣"))
def test_any_text_is_an_amount_or_is_refused(text):
    try:
        assert Decimal(read(text, "USD").split()[0]) >= 0
    except Refusal as refusal:
        assert str(refusal)


@given(amounts, st.lists(st.integers(0, 10**6), min_size=1, max_size=40).filter(any))
def test_shares_add_up_exactly_and_each_is_within_a_cent(amount, weights):
    shares = [share.amount for share in Money(amount, "USD").shared(weights)]
    assert sum(shares) == amount
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - amount * weight / sum(weights)) < Decimal("0.01")


def test_a_tiny_cost_per_use_is_not_shown_as_nothing():
    assert Money(Decimal(1000), "USD").per(386_354).figure == "0.0026"
