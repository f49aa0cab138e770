"""How often search puts the meant database among the first three, on the public sample lists."""

import csv
import re
from collections import Counter, defaultdict
from pathlib import Path

from mylib.services.browsing.entries import entries
from mylib.services.browsing.search import search
from tests.support import mistakes
from tests.support.imports import run_import
from tests.support.machine import sample

SAMPLE_LISTS = ("libguides-az.csv", "chinese-list.csv")
_TYPED = Path(__file__).parents[1] / "search" / "typed_queries.txt"


def load_sample(portal, name):
    """Import a sample list. The Chinese one has no addresses, without which all would be drafts."""
    with sample(name).open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    if "URL" not in headings:
        headings.append("URL")
        rows = [[*row, f"https://db{number}.example/"] for number, row in enumerate(rows)]
    run_import(portal, "databases", [headings, *rows], "--roles", "verified")


def typed_queries(name, is_held_out):
    """Yield the kind, the query and the starts of the names that answer it."""
    section = _TYPED.read_text("utf-8").split(f"[{name}]\n")[1].split("\n[")[0]
    for line in section.splitlines()[is_held_out::2]:
        query, meant = line.split(" => ")
        yield "as readers type", query, tuple(meant.split("|"))


def generated_queries(work, is_held_out, every=1):
    """Yield the same for half of the databases, or for one in `every` of those."""
    databases = sorted(work.library.databases.values(), key=lambda each: each.name)
    names = [each.name for each in databases][is_held_out :: 2 * every]
    # LibGuides keeps other names among the keywords. One that several share is a topic.
    uses = Counter(keyword.lower() for each in databases for keyword in each.keywords)
    other_names = {
        each.name: [
            *re.findall(r"\(([A-Z]{3,})\)", each.name),
            *[keyword for keyword in each.keywords if uses[keyword.lower()] == 1][:2],
        ]
        for each in databases
    }
    return mistakes.queries(names, other_names, seed=1 + is_held_out)


def judged(work, queries):
    """Return how many queries there were of each kind, and each kind's misses."""
    among, tried, missed = entries(work), Counter(), defaultdict(list)
    for kind, query, meant in queries:
        first = [entry.name for entry in search(work, among, query)[:3]]
        tried[kind] += 1
        if not any(
            name == meant if isinstance(meant, str) else name.startswith(meant) for name in first
        ):
            missed[kind].append((query, meant, first))
    return tried, missed
