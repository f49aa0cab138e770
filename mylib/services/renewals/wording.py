"""Saying where a figure comes from and what it covers, alike on pages, in exports and in mail."""

from mylib.i18n import Message, _, counted, listed
from mylib.services.renewals.review import Basis, Renewal, Share, Trend
from mylib.services.usage.figures import Source

UNKNOWN = _("unknown")


def source_name(source: Source) -> str:
    return f"{source.platform} {source.report}"


def sources(row: Renewal) -> str:
    return listed(dict.fromkeys(map(source_name, row.sources)))


def sharing(share: Share) -> Message | None:
    """Say how a package's cost was shared. A database's own cost needs no words."""
    if not share.cost.is_package:
        return None
    name = share.cost.package or _("A package")
    facts = {"name": name, "cost": share.cost.money, "count": share.among}
    if share.by_use:
        return _("{name}: {cost}, shared among {count} by use", **facts)
    if share.cost.by_use:
        return _("{name}: {cost}, shared equally among {count} until their use is known", **facts)
    return _("{name}: {cost}, shared equally among {count}", **facts)


def months_known(months: int) -> Message:
    return _("{count} of 12 months", count=months)


def estimate(basis: Basis) -> Message:
    return _("estimate from {count} of {all} months", count=basis.covered, all=basis.paid_for)


def change(trend: Trend) -> str:
    percent = round(100 * trend.change)
    return f"{percent:+,}%".replace("-", "−") if percent else "0%"


def comparison(trend: Trend) -> Message:
    if trend.is_of_opens:
        return counted("opens, {count} month", "opens, {count} months", trend.months)
    return counted("uses, {count} month", "uses, {count} months", trend.months)


def in_one_line(row: Renewal) -> Message:
    uses: object = UNKNOWN
    if row.uses is not None:
        uses = f"{row.uses:,} ({listed((row.metric, sources(row), months_known(row.months)))})"
    per_use: object = _("no use") if row.is_unused else listed(row.per_use) or UNKNOWN
    if row.per_use and row.use_basis and row.use_basis.is_estimate:
        per_use = f"{per_use} ({estimate(row.use_basis)})"
    shared = "".join(f" ({words})" for words in map(sharing, row.shares) if words)
    return _(
        "Cost: {cost}. Uses: {uses}. Cost per use: {per_use}. Opens: {opens}. "
        "Turned away: {turned}. Trend: {trend}.",
        cost=listed(row.costs) + shared or UNKNOWN,
        uses=uses,
        per_use=per_use,
        opens=UNKNOWN if row.opens is None else f"{row.opens:,}",
        turned=UNKNOWN if row.turn_aways is None else f"{row.turn_aways:,}",
        trend=f"{change(row.trend)} ({comparison(row.trend)})" if row.trend else UNKNOWN,
    )
