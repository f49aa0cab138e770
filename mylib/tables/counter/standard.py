"""What the Code of Practice fixes: its metrics, its reports and what their standard views hold."""

from typing import NamedTuple

TURN_AWAYS = ("No_License", "Limit_Exceeded")
_REQUESTS = ("Total_Item_Requests", "Unique_Item_Requests")
_ITEMS = ("Total_Item_Investigations", "Unique_Item_Investigations", *_REQUESTS)
_TITLES = ("Unique_Title_Investigations", "Unique_Title_Requests")
_SEARCHES = ("Searches_Automated", "Searches_Federated", "Searches_Regular")
METRICS = (*_ITEMS, *_TITLES, *_SEARCHES, "Searches_Platform", *TURN_AWAYS)

# The metrics of each full report. The first report is the most exact about one database.
FULL_REPORTS = {
    "DR": frozenset((*_ITEMS, *_TITLES, *_SEARCHES, *TURN_AWAYS)),
    "TR": frozenset((*_ITEMS, *_TITLES, *TURN_AWAYS)),
    "PR": frozenset((*_ITEMS, *_TITLES, "Searches_Platform")),
}


class View(NamedTuple):
    metrics: tuple[str, ...]
    data_types: tuple[str, ...] = ()


_BOOKS, _JOURNALS = ("book", "reference_work"), ("journal",)
VIEWS = {
    "PR_P1": View(("Searches_Platform", *_REQUESTS, "Unique_Title_Requests")),
    "DR_D1": View((*_SEARCHES, *_ITEMS)),
    "DR_D2": View(TURN_AWAYS),
    "TR_B1": View(("Total_Item_Requests", "Unique_Title_Requests"), _BOOKS),
    "TR_B2": View(TURN_AWAYS, _BOOKS),
    "TR_B3": View((*_ITEMS, *_TITLES), _BOOKS),
    "TR_J1": View(_REQUESTS, _JOURNALS),
    "TR_J2": View(TURN_AWAYS, _JOURNALS),
    "TR_J3": View(_ITEMS, _JOURNALS),
    "TR_J4": View(_REQUESTS, _JOURNALS),
}


def metrics_of(report_id: str, release: str) -> frozenset[str]:
    """Return the metrics that a report holds, unless it was filtered by metric."""
    if report_id in FULL_REPORTS:
        return FULL_REPORTS[report_id]
    if (report_id, release) == ("DR_D1", "5"):
        return frozenset((*_SEARCHES, "Total_Item_Investigations", "Total_Item_Requests"))
    return frozenset(VIEWS[report_id].metrics)
