"""Exact amounts of money: reading them as people write them, showing them and sharing them out."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.services.renewals.currencies import decimals_of, meanings
from mylib.tables.cells import quoted
from mylib.text import normalise

# Below this, an amount's digits all survive in a spreadsheet and in JSON.
TOO_LARGE = 10**12
_MOST_DECIMALS = 4
_UNITS = {
    **{"百万": 6, "千万": 7, "万": 4, "萬": 4, "亿": 8, "億": 8, "千": 3},
    **{"thousands": 3, "thousand": 3, "millions": 6, "million": 6, "000s": 3, "000": 3},
    **{"k": 3, "m": 6},
}
_MARKS = str.maketrans({"。": ".", "’": "'", "−": "-", "–": "-", "—": "-", "٫": ".", "٬": ","})
_WRITTEN = re.compile(
    r"(?P<before>\D*?)(?P<digits>(?:(?<![^\W\d])[.,])?\d(?:[\d.,' ]*\d)?)"
    r"(?:e\+?(?P<power>\d\d?)(?!\d)|[.,]-{0,2})?(?P<after>\D*)"
)
# In threes, or as in India.
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([., '])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")


class Money(NamedTuple):
    amount: Decimal
    currency: str

    def __str__(self) -> str:
        return f"{self.currency}\xa0{self.figure}"

    @property
    def figure(self) -> str:
        return f"{self.amount:,.{self.decimals}f}"

    @property
    def decimals(self) -> int:
        """Its currency's decimal places, or more if the amount has them."""
        own = len(f"{self.amount:f}".partition(".")[2].rstrip("0"))
        return max(own, decimals_of(self.currency))

    def to_type(self) -> str:
        """Return the amount as text that can only be read in one way."""
        return f"{self.amount:.{self.decimals + (self.decimals == 3)}f}"

    def per(self, uses: int, months: int = 1, of_months: int = 1) -> "Money":
        """Return the cost of one use, given the uses of some of the months that were paid for."""
        exact = self.amount * months / (of_months * uses)
        # A very small figure keeps two digits, so that it is never shown as 0.
        places = max(2, decimals_of(self.currency), 1 - exact.adjusted() if exact else 0)
        return Money(_rounded(exact, places), self.currency)

    def shared(self, weights: Sequence[int]) -> list["Money"]:
        """Split it in these proportions. The shares add up exactly, by largest remainders."""
        places, total = self.decimals, sum(weights)
        units = int(self.amount.scaleb(places))
        parts = [divmod(units * weight, total) for weight in weights]
        left = units - sum(whole for whole, _rest in parts)
        lucky = set(sorted(range(len(parts)), key=lambda index: -parts[index][1])[:left])
        return [
            Money(Decimal(whole + (index in lucky)).scaleb(-places), self.currency)
            for index, (whole, _rest) in enumerate(parts)
        ]


class Written(NamedTuple):
    """An amount as it was written, taken apart."""

    text: str
    digits: str
    # The power of ten that a unit such as 万 stands for.
    power: int
    # What stood before and after the number, and should name a currency.
    signs: tuple[str, ...]

    @property
    def decimal_mark(self) -> str | None:
        """The decimal mark that its writer uses, "" if it shows none, or None if it is unclear."""
        marks = [each for each in self.digits if each in ".,"]
        if not marks:
            return ""
        last = marks[-1]
        if marks.count(last) > 1:
            return "," if last == "." else "."
        whole, _mark, after = self.digits.rpartition(last)
        if len(marks) > 1 or not whole.isdigit() or whole.startswith("0"):
            return last
        if last == ".":
            return None if len(after) == 3 and len(whole) <= 3 and not self.power else last
        return None if len(after) in (3, 4) else last

    def amount(self, currency: str, marks_nearby: Collection[str | None] = ()) -> Decimal:
        """Read it. The decimal marks of other amounts in the file may settle an unclear one."""
        mark = self.decimal_mark
        if mark is None:
            mark = self._settled(currency, {each for each in marks_nearby if each})
        whole, _mark, fraction = self.digits.partition(mark or "\0")
        is_plain = not whole or whole.isdigit() or _GROUPED.fullmatch(whole)
        if not is_plain or (fraction and not fraction.isdigit()):
            raise _not_an_amount(self.text)
        amount = Decimal(re.sub(r"\D", "", whole) + "." + (fraction or "0")).scaleb(self.power)
        if amount >= TOO_LARGE:
            raise Refusal(_("An amount must be less than {limit}.", limit=f"{TOO_LARGE:,}"))
        if amount != _rounded(amount, _MOST_DECIMALS):
            # A spreadsheet's float, such as 1234.5600000000002.
            return _rounded(amount, max(2, decimals_of(currency)))
        return _rounded(amount, Money(amount, currency).decimals)

    def _settled(self, currency: str, nearby: set[str]) -> str:
        own, other = (".", ",") if "." in self.digits else (",", ".")
        may_be_decimal = decimals_of(currency) == 3 or self.power
        if nearby == {own} and may_be_decimal:
            return own
        is_usual = own == "," and own not in nearby and not may_be_decimal
        if _GROUPED.fullmatch(self.digits) and (nearby == {other} or is_usual):
            return other
        whole, _mark, after = self.digits.partition(own)
        message = _(
            "“{value}” can be read in two ways. Write {whole} or {fraction}.",
            value=quoted(self.text),
            whole=whole + after,
            fraction=f"{whole}.{after:0<4}",
        )
        raise Refusal(message)


def take_apart(text: str) -> Written:
    plain = normalise(text[:100]).translate(_MARKS).removeprefix("'")
    plain = re.sub(r"\d", lambda digit: str(unicodedata.digit(digit[0])), plain)
    found = _WRITTEN.fullmatch(plain)
    if not found or len(text) > 100:
        raise _not_an_amount(text)
    before, after = found["before"].strip(), found["after"].strip()
    if "-" in before or after.startswith("-") or (before[:1], after[-1:]) == ("(", ")"):
        raise Refusal(_("“{value}” is negative, and a cost cannot be.", value=quoted(text)))
    if int(found["power"] or 0) > 10:
        # A spreadsheet shortens a number of twelve digits to this form.
        raise Refusal(_("“{value}” has lost digits. Write it out in full.", value=quoted(text)))
    power, after = unit_and_rest(after)
    signs = tuple(filter(None, (before, after)))
    if not all(map(meanings, signs)):
        raise _not_an_amount(text)
    return Written(text, found["digits"], power + int(found["power"] or 0), signs)


def unit_and_rest(text: str) -> tuple[int, str]:
    """Split a text such as 万元 into the unit's power of ten and what follows."""
    if not meanings(text):
        for unit, power in _UNITS.items():
            if text.startswith(unit):
                rest = text.removeprefix(unit).strip()
                if not rest or meanings(rest):
                    return power, rest
    return 0, text


def _rounded(amount: Decimal, places: int) -> Decimal:
    return amount.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def _not_an_amount(text: str) -> Refusal:
    return Refusal(_("“{value}” is not an amount. Write it as 1234.50.", value=quoted(text)))
