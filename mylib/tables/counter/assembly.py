"""Putting a report together from a header and counts, whichever format they were read from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from mylib.errors import Refusal, TooLarge
from mylib.i18n import Message, _, listed
from mylib.tables.cells import quoted
from mylib.tables.counter import values
from mylib.tables.counter.report import Notice, Report, months_between
from mylib.tables.counter.standard import FULL_REPORTS, METRICS, VIEWS
from mylib.text import normalise

NO_USAGE, NOT_READY, GONE = 3030, 3031, 3032
NOT_COUNTER = _(
    "This is not a COUNTER report of release 5 or 5.1. Download one from the vendor as JSON, TSV, "
    "CSV or XLSX, and leave its header as it is."
)
CUT_SHORT = _("The report is cut short. Download it again.")
SEVERAL_REPORTS = _("The file holds several reports. Load them one at a time.")
NO_MONTHS = _(
    "The report has only totals, and no figures by month. Export it again with monthly details."
)
MOST_MONTHS, MOST_NAMES, MOST_PLATFORMS = 240, 10_000, 500

_METRICS = {metric.lower(): metric for metric in METRICS}
_MOST_METRICS = 100
# The filters that leave some use out. The others choose the platform, the months or the layout.
_LIMITING = {
    "access_method", "access_type", "attributed", "country_code", "data_type", "database",
    "item_id", "section_type", "subdivision_code", "yop",
}  # fmt: skip
_YEARS = re.compile(r"([0-9]{4}) ?- ?([0-9]{4})")
_CREDENTIAL = re.compile(
    r"(?i)((?:customer|requestor)[_ ]?id|api[_ ]?key)([\"']?\s*(?:=|%3d|:)\s*[\"']?)[^\s&,;\"']+"
)

# A row's platform and database, and whether its use is regular and controlled.
Subject = tuple[str, str, bool, bool]


@dataclass
class Assembly:
    """What a file or a reply holds: a report, the vendor's notices, or both."""

    most_figures: int
    # The header's values by their keys, with its filters and attributes among them.
    header: dict[str, list[str]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    has_items: bool = False
    # A table's columns say which months it has. Otherwise its header does.
    months: list[str] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    _counts: dict[Subject, dict[tuple[str, str], int]] = field(default_factory=dict)
    _metrics: dict[str, str] = field(default_factory=dict)
    _figures: int = 0

    def say(self, key: str, value: object) -> None:
        """Note one of the header's values."""
        if isinstance(value, str | int | float) and (text := str(value).strip()):
            self.header.setdefault(values.key(key[:100]), []).append(text[:10_000])

    def said(self, key: str) -> str:
        return values.name(self.header.get(key, [""])[0])

    def counts_of(
        self, platform: object, database: object, method: object, access: object
    ) -> dict[tuple[str, str], int]:
        """Return the sums that a row with these values adds to."""
        is_regular = values.key(values.name(method)) in ("", "regular")
        is_controlled = values.key(values.name(access)) in ("", "controlled")
        subject = values.name(platform), values.name(database), is_regular, is_controlled
        if subject not in self._counts and len(self._counts) >= MOST_NAMES:
            raise TooLarge(
                _("The report names more than {limit} databases.", limit=f"{MOST_NAMES:,}")
            )
        return self._counts.setdefault(subject, {})

    def add(
        self, sums: dict[tuple[str, str], int], metric: str, counts: Iterable[tuple[str, int]]
    ) -> None:
        metric = self._metrics.get(metric) or self._new_metric(metric)
        before = len(sums)
        for month, count in counts:
            if count:
                sums[metric, month] = sums.get((metric, month), 0) + count
        self._figures += len(sums) - before
        if self._figures > self.most_figures:
            message = _(
                "The report has more than {limit} monthly figures. Export fewer months at a time.",
                limit=f"{self.most_figures:,}",
            )
            raise TooLarge(message)

    def _new_metric(self, written: str) -> str:
        if not values.name(written):
            raise Refusal(_("A count has no Metric_Type."))
        if len(self._metrics) >= _MOST_METRICS:
            raise TooLarge(_("The report has more than {limit} metrics.", limit=_MOST_METRICS))
        self._metrics[written] = _metric(written)
        return self._metrics[written]

    @property
    def codes(self) -> set[int]:
        return {notice.code for notice in self.notices}

    @property
    def words(self) -> str:
        """The vendor's notices, without the credentials that some of them echo."""
        said = "; ".join(f"{code}: {words}" for code, words in self.notices[:5])
        return values.name(_CREDENTIAL.sub(r"\1\2…", said[:2000]))

    def kind(self) -> tuple[str, str]:
        """Return the report's id and release, or refuse a kind that we do not take."""
        report_id, release = values.key(self.said("report_id")).upper(), self.said("release")
        if not report_id:
            raise Refusal(NOT_COUNTER)
        if report_id.partition("_")[0] == "IR":
            message = _(
                "This is an item report ({id}), which is not used here. Load the platform (PR), "
                "database (DR) or title (TR) report instead.",
                id=quoted(report_id),
            )
            raise Refusal(message)
        known = re.fullmatch(r"(?i)r?5(?:[.,]?([01])0?(?:\.\d+)*)?", release or "5")
        if not known:
            raise other_release(release)
        if report_id not in FULL_REPORTS and report_id not in VIEWS:
            message = _(
                "“{id}” is not one of COUNTER's standard reports. Load the platform (PR), "
                "database (DR) or title (TR) report instead.",
                id=quoted(self.said("report_id")),
            )
            raise Refusal(message)
        return report_id, "5.1" if known[1] == "1" else "5"

    def report(self) -> Report:
        """Return the report, or refuse what is none or what the vendor has disowned."""
        has_use, codes = any(self._counts.values()), self.codes - {0}
        is_explained = all(NO_USAGE <= code <= 3070 for code in codes)
        if any(1000 <= code < NO_USAGE for code in codes) or not (has_use or is_explained):
            raise self._disowned()
        if not self.said("report_id") or not (self.has_items or NO_USAGE in codes):
            raise self._disowned() if codes else Refusal(NOT_COUNTER)
        report_id, release = self.kind()
        report = Report(report_id, [], release, notes=list(self.notes))
        report.created_by = self.said("created_by")
        report.is_partial = any(code > GONE for code in codes)
        report.metrics = frozenset(map(_metric, self._listed("metric_type", "metric_types")))
        report.filters = self._filters()
        self._add_counts(report)
        self._settle_months(report)
        if codes:
            report.notes.append(_("The vendor says: {words}", words=self.words))
        return report

    def _disowned(self) -> Refusal:
        return Refusal(_("This holds no usage to load. The vendor says: {words}", words=self.words))

    def _listed(self, *keys: str) -> list[str]:
        said = (each for key in keys for each in self.header.get(key, ()))
        found = [part.strip() for each in said for part in re.split("[|;]", each) if part.strip()]
        return [] if "all" in map(str.lower, found) else found[:1000]

    def _filters(self) -> dict[str, list[str]]:
        filters = {}
        for key in sorted(_LIMITING):
            plain = normalise if key in ("database", "item_id", "yop") else values.key
            found = {plain(values.name(each)) for each in self._listed(key)}
            for span in filter(
                None, map(_YEARS.fullmatch, list(found)[:20] if key == "yop" else ())
            ):
                found.remove(span[0])
                found.update(f"{year:04}" for year in range(int(span[1]), int(span[2]) + 1))
            if found:
                filters[key] = sorted(found)
        return filters

    def _add_counts(self, report: Report) -> None:
        platforms = {platform for platform, *_rest in self._counts if platform}
        if len(platforms) > MOST_PLATFORMS:
            raise TooLarge(_("The report names more than {limit} platforms.", limit=MOST_PLATFORMS))
        usual = platforms.pop() if len(platforms) == 1 else self.said("platform")
        for (platform, name, is_regular, is_controlled), sums in self._counts.items():
            platform = platform or usual or report.created_by
            name = name if report.id.startswith("DR") else ""
            if not normalise(platform) or (report.id.startswith("DR") and not normalise(name)):
                if sums:
                    raise Refusal(_("Some of the report's rows name no platform or database."))
                continue
            is_paid = is_regular and (is_controlled or not report.id.startswith("TR"))
            report.counts.setdefault((platform, name), {})
            for (metric, month), count in sums.items():
                report.add(platform, name, metric, month, count, is_paid)
        if not report.counts and normalise(usual):
            report.counts[usual, ""] = {}

    def _settle_months(self, report: Report) -> None:
        used = report.months_with_use()
        first, last = (values.month(self.said(key)) for key in ("begin_date", "end_date"))
        period = months_between(first, last) if first and last else []
        report.months = sorted(self.months or period or used)
        if len(report.months) > MOST_MONTHS:
            raise TooLarge(_("The report covers more than {limit} months.", limit=MOST_MONTHS))
        if not report.months:
            raise Refusal(_("The report does not say which months it covers."))
        if len(report.months) > 1 and self.said("granularity").lower().startswith("total"):
            raise Refusal(NO_MONTHS)
        known = set(report.months)
        if stray := sorted(used - known):
            message = _(
                "These months are outside the report's own period, and were left out: {months}",
                months=listed(stray[:12]),
            )
            report.notes.append(message)
        if self.codes & {NOT_READY, GONE}:
            # Only free text says which months are meant. They have no use, or else are at one end.
            ends = {NOT_READY: report.months[-1], GONE: report.months[0]}
            known = (known & used) if known - used else known - {*map(ends.get, self.codes)}
        if not known:
            raise self._disowned()
        report.keep_months(known)


def other_release(release: str) -> Refusal:
    message = _(
        "This report is of COUNTER's release {release}. Only releases 5 and 5.1 can be loaded.",
        release=quoted(release),
    )
    return Refusal(message)


def _metric(written: str) -> str:
    """Return a standard metric in its proper spelling, and a vendor's own as it is."""
    return _METRICS.get(values.key(written[:100])) or values.name(written)[:100]
