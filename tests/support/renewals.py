"""Giving a site costs, vendors' figures and opens."""

import json
from datetime import datetime

from mylib.ledger import events
from mylib.ledger.events import Event, Kind
from mylib.services.renewals.exports import json_row
from mylib.services.renewals.review import Review
from mylib.services.usage.figures import DEFAULT_METRIC, months_between
from mylib.services.usage.storing import Report, store

HEADER = "database,year,amount,currency"


def import_costs(portal, *rows, header=HEADER, options=(), status=0):
    file = portal.ini.with_name("costs.csv")
    file.write_text("\n".join([header, *rows, ""]), "utf-8")
    return portal.command("import", "costs", file, *options, status=status).output


def vendor_counted(portal, database, first, last, each_month, metric=DEFAULT_METRIC, **options):
    report = Report("TR", months_between(first, last), **options)
    for month in report.months:
        report.add(f"{database} press", "", metric, month, each_month)
    portal.run(lambda work: store(work, report, database=database))


def opened(portal, day, readers, database="maps", outcome="open", **facts):
    at = datetime.fromisoformat(f"{day}T10:00").replace(tzinfo=portal.site.settings.timezone)
    facts = {"tier": "verified", "channel": "internet", "database": database, **facts}
    happened = (Event(at.timestamp(), Kind.LAUNCH, outcome, reader_id=r, **facts) for r in readers)
    events.record(portal.site.ledger, *happened)


def renewals(portal, year=2031):
    """What `mylib usage renewals` prints, by database, at this process's clock."""
    rows = portal.run(lambda work: list(map(json_row, Review(work, year).rows)))
    return {row["database"]: row for row in json.loads(json.dumps(rows))}


def words(element):
    return " ".join(element.get_text(" ").split())
