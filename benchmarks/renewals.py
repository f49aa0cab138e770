"""The renewals page of 2,000 databases, with costs and two years of use."""

import gc
import random
import time
from collections import Counter
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from statistics import median

from benchmarks.results import ROUNDS, note, report
from mylib.ledger import totals
from mylib.ledger.totals import Measure
from mylib.services.curation import catalogue
from mylib.services.operations.new_site import create_site
from mylib.services.renewals import costs
from mylib.services.renewals.amounts import Money
from mylib.services.renewals.costs import Cost
from mylib.services.reporting.totals import DAY, days_from, start_of
from mylib.services.usage.figures import DEFAULT_METRIC, months_between
from mylib.services.usage.storing import Report, store
from tests.support.sites import Portal, ensure_folder

DATABASES = 2000
ON_A_PLATFORM = 20
OPENS_A_DAY = 10_000
YEAR = 2031
IDS = [f"db{number:04}" for number in range(DATABASES)]


def renewals_page(scratch):
    """Time the whole request in this process, and check a figure on the page."""
    ini = create_site(scratch / "renewals", "http://127.0.0.1:1", "Sample")
    with closing(Portal(ini)) as portal:
        portal.travel(to=f"{YEAR}-12-20T12:00")
        portal.add_reader("manager", "manager")
        client = portal.client("manager")
        gc.freeze()  # as `mylib serve` does, once the application is made
        note("Making 2,000 databases with their costs and use")
        for fill in (_catalogue, _costs, _vendors_figures, _our_totals):
            portal.run(fill)

        def timed():
            clocks = time.perf_counter(), time.process_time()
            page = client.get("/manage/renewals?sort=cost_per_use")
            taken = time.perf_counter() - clocks[0], time.process_time() - clocks[1]
            assert "2,000 of 2,000" in page and page.text.count("<small>estimate<") == 100
            return taken

        def after_an_edit():
            portal.run(lambda work: work.library.tree.revise())
            portal.site.zodb.cacheMinimize()
            return timed()

        timed()
        for name, measure in (("", timed), (", cold", after_an_edit)):
            walls, cpus = zip(*(measure() for _round in range(ROUNDS)), strict=True)
            figures = f"{median(cpus):.2f} s of CPU; {min(walls):.2f} to {max(walls):.2f}"
            report(
                f"Renewals of 2,000 databases{name}", figures, median(walls), at_most=1, unit="s"
            )


def _catalogue(work):
    for number, id in enumerate(IDS):
        folder = ensure_folder(work, [f"Folder {number // 100}"])
        ends = work.today + timedelta(number % 365)
        url = f"https://{id}.example/"
        catalogue.add_database(work, folder, f"Database {number}", id=id, url=url, ends=ends)


def _costs(work):
    """Give the first 400 databases packages of ten, and each of the others its own cost."""
    packages = [tuple(IDS[start : start + 10]) for start in range(0, 400, 10)]
    for year in (YEAR - 1, YEAR):
        for number, ids in enumerate([*packages, *((id,) for id in IDS[400:])]):
            money = Money(Decimal(100_000 + 731 * number) / 100, ("USD", "CNY", "EUR")[number % 3])
            costs.put(work, Cost(year, ids, money, by_use=number % 2 == 0))


def _vendors_figures(work):
    chance, months = random.Random(0), months_between(f"{YEAR - 1}-01", f"{YEAR}-11")
    for start in range(0, DATABASES, ON_A_PLATFORM):
        made = Report("DR", months)
        for number in range(start, start + ON_A_PLATFORM):
            for metric in (DEFAULT_METRIC, "Total_Item_Requests", "No_License", "Limit_Exceeded"):
                for month in months:
                    count = chance.randint(1, 900)
                    made.add(f"Platform {start}", f"Database {number}", metric, month, count)
        store(work, made)


def _our_totals(work):
    chance, popularity = random.Random(0), [1 / rank for rank in range(1, DATABASES + 1)]
    for day in days_from(date(YEAR - 1, 1, 1), work.today - DAY):
        opened = chance.choices(IDS, popularity, k=OPENS_A_DAY)
        tally = Counter((Measure.DATABASE, id) for id in opened)
        totals.add_day(work.ledger, day, start_of(work, day + DAY), tally)
