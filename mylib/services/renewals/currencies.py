"""Telling a currency from its code, its sign or its name, in English or Chinese."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from babel import Locale, numbers
from babel.core import get_global

from mylib.errors import Refusal
from mylib.i18n import _, listed
from mylib.settings import Settings
from mylib.tables.cells import quoted
from mylib.text import normalise

_DOLLARS = "USD AUD CAD HKD MXN NZD SGD TWD"
_CROWNS = "CZK DKK ISK NOK SEK"
# What people write and Unicode's lists lack, and the signs that several currencies share.
_SPELLINGS = {
    "$, dollar, dollars": _DOLLARS,
    "¥": "CNY JPY",
    "元, 圆": "CNY HKD TWD",
    "kr, krona, krone, kronor, kroner": _CROWNS,
    "rs, rupee, rupees": "INR LKR NPR PKR",
    "rmb, rmb¥, renminbi, yuan, 人民币元, 元人民币, 人民幣": "CNY",
    "$us, u$s, usd$, 美金, american dollar, united states dollar, united states dollars": "USD",
    "yen, 円, 日圆, 日圓, 日币": "JPY",
    "pound, pounds, sterling, pound sterling, pounds sterling, gb£, uk£, 英鎊": "GBP",
    "歐元": "EUR",
    "港币, 港幣": "HKD",
    "台币, 新台幣, 新臺幣, ntd": "TWD",
    "c$, can$": "CAD",
    "s$, sg$": "SGD",
    "澳元": "AUD",
    "加元": "CAD",
    "won": "KRW",
    "sfr": "CHF",
    "zł": "PLN",
    "kč": "CZK",
    "₽": "RUB",
    "₺": "TRY",
    "฿": "THB",
}


def meanings(text: str) -> frozenset[str]:
    """Return the codes of the currencies that this text may stand for."""
    known = _by_spelling()
    if whole := known.get(_key(text)):
        return whole
    # Such as "US dollars (USD)" or "CNY ¥", where every part must agree.
    parts = normalise(text).replace("(", "/").replace(")", "/").split("/")
    words = [w for part in parts for w in ([part] if _key(part) in known else part.split())]
    found = [known.get(_key(word), frozenset()) for word in words if _key(word)]
    return frozenset.intersection(*found) if found else frozenset()


def currency_of(texts: Iterable[str], settings: Settings) -> str:
    """Return the one currency that all these texts name. Empty ones are ignored."""
    given = [text for text in texts if text.strip()]
    if not given:
        raise Refusal(_("Name the currency, such as USD or CNY."), field="currency")
    for text in given:
        if not meanings(text):
            message = _(
                "“{value}” is not a known currency. Write its code, such as USD or CNY.",
                value=quoted(text),
            )
            raise Refusal(message, field="currency")
    possible = frozenset.intersection(*map(meanings, given))
    if not possible:
        message = _("These are different currencies: {values}.", values=listed(map(quoted, given)))
        raise Refusal(message, field="currency")
    if len(likely := _likely(possible, settings)) > 1:
        message = _(
            "“{value}” could be any of {codes}. Write the currency’s code.",
            value=quoted(given[0]),
            codes=listed(sorted(likely)),
        )
        raise Refusal(message, field="currency")
    return min(likely)


def decimals_of(currency: str) -> int:
    return numbers.get_currency_precision(currency)


def _likely(possible: frozenset[str], settings: Settings) -> frozenset[str]:
    """Narrow down a shared sign by where the library is."""
    territory = get_global("zone_territories").get(str(settings.timezone), "")
    at_home = possible.intersection(numbers.get_territory_currencies(territory))
    if "USD" in possible:
        # A library with a dollar of its own is also billed in US dollars.
        return at_home | {"USD"}
    if not at_home and "CNY" in possible and ("JPY" not in possible or settings.language == "zh"):
        return frozenset({"CNY"})
    return at_home or possible


def _key(text: str) -> str:
    return "".join(each for each in normalise(text) if each not in " .")


@cache
def _by_spelling() -> dict[str, frozenset[str]]:
    english, chinese = Locale("en"), Locale("zh")
    codes = set(english.currencies) - {"XXX", "XTS"}
    found = defaultdict(set)
    for code in codes:
        plural = numbers.get_currency_name(code, 2, english)
        lists = (english.currencies, english.currency_symbols)
        for names in (*lists, chinese.currencies, chinese.currency_symbols, {code: plural}):
            found[_key(names.get(code, code))].add(code)
    found.update({_key(code): {code} for code in codes})
    for spellings, meant in _SPELLINGS.items():
        found.update({_key(each): set(meant.split()) for each in spellings.split(",")})
    return {spelling: frozenset(meant) for spelling, meant in found.items()}
