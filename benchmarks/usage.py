"""Loading a large title report, and counting the use of many databases."""

import json
import random
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from statistics import median

from benchmarks.results import ROUNDS, report
from mylib.services.curation import catalogue
from mylib.services.operations.new_site import create_site
from mylib.services.usage.figures import DEFAULT_METRIC, figures, months_between
from mylib.services.usage.storing import Report, store
from tests.support.sites import Portal
from tests.support.usage import shown

SIZE, DATABASES, PLATFORMS = 100 * 10**6, 2000, 100
MONTHS = months_between("2021-01", "2021-12")
METRICS = [DEFAULT_METRIC, "Total_Item_Requests", "Total_Item_Investigations", "No_License"]
# A child's own peak. The peak that its parent is told of would include the parent's memory.
_MEASURED = """
import atexit, pathlib, re, mylib.cli
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]))
mylib.cli.main()
"""

chance = random.Random(17)


def _titles(file, sums):
    """Yield titles with their counts by metric, until the file is large enough."""
    while (number := file.tell()) < SIZE:
        counts = {metric: [chance.randrange(90) for _month in MONTHS] for metric in METRICS}
        sums.update({metric: sum(each) for metric, each in counts.items()})
        yield f"Sample Journal {number}", counts


def _write_json(file, release, performance, sums):
    period = {"Begin_Date": "2021-01-01", "End_Date": "2021-12-31"}
    filters = period if release == "5.1" else [{"Name": k, "Value": v} for k, v in period.items()]
    header = {"Report_ID": "TR", "Release": release, "Report_Filters": filters}
    file.write(f'{{"Report_Header": {json.dumps(header)}, "Report_Items": ['.encode())
    for number, (title, counts) in enumerate(_titles(file, sums)):
        item = {"Title": title, "Platform": "Sample Press", **performance(counts)}
        file.write(b"," * bool(number) + json.dumps(item).encode())
    file.write(b"]}")


def _write_51(file, sums):
    def performance(counts):
        by_month = {metric: dict(zip(MONTHS, each, strict=True)) for metric, each in counts.items()}
        return {"Attribute_Performance": [{"Access_Type": "Controlled", "Performance": by_month}]}

    _write_json(file, "5.1", performance, sums)


def _write_5(file, sums):
    def of_month(counts, number, month):
        return {
            "Period": {"Begin_Date": f"{month}-01", "End_Date": f"{month}-28"},
            "Instance": [{"Metric_Type": m, "Count": each[number]} for m, each in counts.items()],
        }

    def performance(counts):
        return {"Performance": [of_month(counts, *each) for each in enumerate(MONTHS)]}

    _write_json(file, "5", performance, sums)


def _write_tsv(file, sums):
    headings = "\t".join(["Title", "Platform", "Metric_Type", "Reporting_Period_Total", *MONTHS])
    file.write(f"Report_ID\tTR\nRelease\t5.1\n\n{headings}\n".encode())
    for title, counts in _titles(file, sums):
        for metric, each in counts.items():
            cells = [title, "Sample Press", metric, sum(each), *each]
            file.write("\t".join(map(str, cells)).encode() + b"\n")


def _large_reports(ini, folder):
    for name, write in {"5.1 JSON": _write_51, "5 JSON": _write_5, "TSV": _write_tsv}.items():
        path, sums = folder / "titles", Counter()
        with path.open("wb") as file:
            write(file, sums)
        started = time.monotonic()
        command = [sys.executable, "-c", _MEASURED, "-c", ini, "usage", "import", path]
        peak = int(subprocess.run(command, check=True, capture_output=True).stdout) / 1024
        seconds = time.monotonic() - started
        with closing(Portal(ini)) as portal:
            assert shown(portal) == sums
        work = f"Loading a 100 MB title report, {name}"
        report(work, f"in {seconds:.0f} s", peak, at_most=300, unit="MiB")


def _many_databases(portal):
    ids = [f"db{number}" for number in range(DATABASES)]
    portal.run(lambda w: [catalogue.add_database(w, w.library.tree, id=id, name=id) for id in ids])
    expected = 0
    # As a harvest leaves them: each month of each platform is a report of its own.
    for month in MONTHS:
        made = Report("DR", [month])
        for number, id in enumerate(ids):
            for metric in METRICS:
                made.add(f"Platform {number % PLATFORMS}", id, metric, month, number + 1)
            expected += number + 1
        portal.run(lambda work, made=made: store(work, made))
    waits, metrics = [], dict.fromkeys(ids, DEFAULT_METRIC)
    for _round in range(ROUNDS):
        started = time.monotonic()
        found = portal.run(lambda work: figures(work, metrics, MONTHS[0], MONTHS[-1]))
        waits.append(time.monotonic() - started)
        assert sum(each.total for each in found.values()) == expected
    work = f"A year's figures of {DATABASES:,} databases"
    report(work, f"on {PLATFORMS} platforms", median(waits), at_most=0.5, unit="s")


def usage(scratch):
    folder = scratch / "usage"
    ini = create_site(folder, "http://127.0.0.1:1", "Sample")
    _large_reports(ini, folder)
    with closing(Portal(ini)) as portal:
        _many_databases(portal)
