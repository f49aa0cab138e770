"""Which of the vendor's metrics counts as a use of each database."""

from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.database import Database
from mylib.services.usage.figures import DEFAULT_METRIC
from mylib.work import Work

METRICS = {
    DEFAULT_METRIC: _("articles or chapters read. It suits most databases"),
    "Unique_Item_Investigations": _("records looked at. It suits indexes"),
    "Unique_Title_Requests": _("books read. It suits e-books"),
    "Total_Item_Requests": _("every download, with repeats"),
    "Total_Item_Investigations": _("every look at a record, with repeats"),
    "Unique_Title_Investigations": _("books looked at"),
    "Searches_Regular": _("searches that readers made in it"),
}


def metric_of(work: Work, database_key: str) -> str:
    return str(work.library.cost_metrics.get(database_key, DEFAULT_METRIC))


def choose_metric(work: Work, database: Database, metric: str) -> None:
    if metric != metric_of(work, database.key):
        work.library.cost_metrics[database.key] = metric
        note = _("The use of {name} is now counted by {metric}.", name=database.name, metric=metric)
        work.audit(Kind.CATALOGUE, note, database=database.id)
