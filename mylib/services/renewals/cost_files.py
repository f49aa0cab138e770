"""Reading a table of costs."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mylib.errors import Refusal, TooLarge
from mylib.i18n import Message, _, listed
from mylib.services.renewals.amounts import Money, Written, take_apart, unit_and_rest
from mylib.services.renewals.costs import Cost, check_year
from mylib.services.renewals.currencies import currency_of, meanings
from mylib.tables import cells
from mylib.tables.dates import full_year
from mylib.tables.headers import Layout
from mylib.tables.table import Row, Table
from mylib.text import fold, normalise
from mylib.work import Work

LAYOUT = Layout(
    {
        "database": "database id, id, databases, database name, resource, resource name, name,"
        "title, product, 数据库, 数据库名称, 资源名称, 名称, 标识",
        "year": "fiscal year, financial year, subscription year, budget year, fy, 年份, 年度, 年",
        "amount": "cost, price, annual cost, fee, paid, total, 金额, 费用, 价格, 经费, 合同金额",
        "currency": "currency code, ccy, cur, 币种, 货币, 币别",
        "package": "package name, bundle, 资源包, 套餐, 打包名称",
    },
    keys=["database"],
)
LONGEST_PACKAGE_NAME = 200
SPANNING_YEARS = _("A year such as 2031/32 counts for the year in which it starts.")
_YEAR = re.compile(r"(?:fy ?)?(\d)[,. ]?(\d{3})(?:[.,]0+| ?年度?|-01-01)?")
_FINANCIAL_YEAR = re.compile(
    r"(?:fy ?|(?=\d{4}))(\d\d|\d{4})(?: ?[-/–—~] ?(\d\d|\d{4}))?(?: ?[学财]?年度?)?"
)
_TOTAL = re.compile(r"(sub|grand )?totals?:?|[合总小]计:?")
_SEPARATORS = re.compile(r"[;；|\n]")


class BadRow(NamedTuple):
    number: int
    cause: Message

    def __str__(self) -> str:
        return str(_("Row {row}: {cause}", row=self.number, cause=self.cause))


class CostFile(NamedTuple):
    costs: list[Cost]
    bad_rows: list[BadRow]
    notes: list[Message]


class _Line(NamedTuple):
    number: int
    year: int
    databases: tuple[str, ...]
    package: str
    written: Written
    currency: str


def read_costs(work: Work, table: Table) -> CostFile:
    """Read every row, and change nothing."""
    reader, bad_rows, lines, without_amount = _Reader(work, table), list[BadRow](), [], []

    @contextmanager
    def noting(number: int) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            bad_rows.append(BadRow(number, refusal.message))

    most = work.settings.limits.import_rows
    for count, row in enumerate(table.rows(), 1):
        if count > most:
            raise TooLarge(_("The table has more than {limit} rows.", limit=f"{most:,}"))
        with noting(row.number):
            if line := reader.line(row):
                lines.append(line)
            else:
                without_amount.append(row.number)
    marks = defaultdict(set)
    for line in lines:
        if mark := line.written.decimal_mark:
            marks[line.currency].add(mark)
    has_only_commas = set().union(*marks.values()) == {","}
    costs, first_rows = [], dict[object, int]()
    for line in lines:
        with noting(line.number):
            # Commas elsewhere explain 8.000, but raise no doubt about ¥12,000.
            nearby = (
                {","} if has_only_commas and "." in line.written.digits else marks[line.currency]
            )
            money = Money(line.written.amount(line.currency, nearby), line.currency)
            cost = Cost(line.year, line.databases, money, line.package)
            _refuse_repeat(cost, line.number, first_rows)
            costs.append(cost)
    notes = table.notes()
    if reader.has_spanning_years:
        notes.append(SPANNING_YEARS)
    if without_amount:
        rows = listed(without_amount[:20]) + ("…" if without_amount[20:] else "")
        notes.append(_("Totals and rows with no amount were left out: {rows}.", rows=rows))
    return CostFile(costs, sorted(bad_rows, key=lambda row: row.number), notes)


def _refuse_repeat(cost: Cost, number: int, first_rows: dict[object, int]) -> None:
    if (first := first_rows.setdefault((cost.year, cost.key), number)) != number:
        message = _(
            "Row {row} has the same database, year and currency. Give the whole cost in one row.",
            row=first,
        )
        raise Refusal(message)
    whole = cost.year, cost.package, cost.money
    if cost.package and (first := first_rows.setdefault(whole, number)) != number:
        message = _(
            "Row {row} has the same package and amount. For a package’s whole cost, list its "
            "databases in one cell, with semicolons. For each one’s own cost, name no package.",
            row=first,
        )
        raise Refusal(message)


class _Reader:
    def __init__(self, work: Work, table: Table) -> None:
        self._work = work
        self.has_spanning_years = False
        for column in ("database", "year", "amount"):
            if column not in table.columns:
                message = _(
                    "No column is read as “{column}”. The headers found are: {headers}.",
                    column=column,
                    headers=listed(map(cells.quoted, table.headers[:30])),
                )
                raise Refusal(message)
        self._power, self._currency = _unit_in(table.headers[table.columns.index("amount")])
        self._by_name = defaultdict(set)
        for id, database in work.library.databases.items():
            for name in filter(None, (database.name, database.name_zh)):
                self._by_name[_name_key(name)].add(id)
        for id, database in work.library.databases.items():
            for name in (id, *database.other_names):
                self._by_name["other: " + _name_key(name)].add(id)

    def line(self, row: Row) -> _Line | None:
        """Read all of a row but its number's value. A total or an empty amount gives None."""
        if row.overflows:
            message = _("It has more cells than the header. Put an amount with commas in quotes.")
            raise Refusal(message)
        named, year, amount, currency, package = (
            cells.text(row.cells.get(column, "")) for column in LAYOUT.columns
        )
        if not amount or (_TOTAL.fullmatch(normalise(named)) and not self._matches(named)):
            return None
        databases, written = self._databases(named), take_apart(amount)
        # The currency's cell may hold the unit too, as 万元 does.
        power, rest = unit_and_rest(normalise(currency))
        currency = rest if power else currency
        if currency.replace(".", "").isdigit():
            message = _("The currency is a number. Put an amount with commas in quotes.")
            raise Refusal(message)
        written = written._replace(power=written.power or power or self._power)
        code = currency_of((currency, *written.signs, self._currency), self._work.settings)
        package = cells.line(package)[:LONGEST_PACKAGE_NAME]
        span = _FINANCIAL_YEAR.fullmatch(normalise(year).removeprefix("'"))
        self.has_spanning_years |= bool(span and span[2])
        return _Line(row.number, read_year(year), databases, package, written, code)

    def _databases(self, cell: str) -> tuple[str, ...]:
        names = [cell] if self._matches(cell) else _SEPARATORS.split(cell)
        ids = {self._database(name.strip()) for name in names if name.strip()}
        if not ids:
            raise Refusal(_("It names no database."))
        return tuple(sorted(ids))

    def _database(self, name: str) -> str:
        found = sorted(self._matches(name))
        if not found:
            raise Refusal(_("No database has the id or name “{name}”.", name=cells.quoted(name)))
        if len(found) > 1:
            message = _(
                "Several databases are called “{name}”. Write one of their ids: {ids}.",
                name=cells.quoted(name),
                ids=listed(found[:10]),
            )
            raise Refusal(message)
        return found[0]

    def _matches(self, name: str) -> set[str]:
        if name in self._work.library.databases:
            return {name}
        key = _name_key(name)
        return self._by_name.get(key) or self._by_name.get("other: " + key) or set()


def _name_key(name: str) -> str:
    return fold(name).replace("’", "'").replace("–", "-")


def read_year(cell: str) -> int:
    """Read a year. One that spans two, such as 2031/32, is the year in which it starts."""
    plain = normalise(cell).removeprefix("'")
    if found := _YEAR.fullmatch(plain):
        return check_year(int(found[1] + found[2]))
    if found := _FINANCIAL_YEAR.fullmatch(plain):
        year = full_year(found[1])
        if str(year + 1).endswith(found[2] or ""):
            return check_year(year)
    raise Refusal(_("“{value}” is not one year. Write it as 2031.", value=cells.quoted(cell)))


def _unit_in(header: str) -> tuple[int, str]:
    """Return the power of ten and the currency in a heading such as 金额（万元） or Cost (£000)."""
    power, currency = 0, ""
    for remark in re.findall(r"[(\[【]([^()\[\]【】]*)", normalise(header)):
        words = [remark] if meanings(remark) else re.findall(r"[$£€¥]|[^\s$£€¥:,'’]+", remark)
        for word in words:
            its_power, rest = unit_and_rest(word)
            power, currency = power or its_power, rest if meanings(rest) else currency
    return power, currency
