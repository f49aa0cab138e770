"""Search on 2,000 databases: how long the slowest kinds of query take, and how well it finds."""

import csv
import random
import time
import tracemalloc
from collections import Counter, defaultdict
from statistics import median

from benchmarks.libraries import LARGE
from benchmarks.results import ROUNDS, note, report
from mylib.services.browsing import search_index
from mylib.services.browsing.entries import entries
from mylib.services.browsing.search import LONGEST_QUERY, search
from mylib.services.curation import catalogue
from mylib.services.operations.new_site import create_site
from tests.support import mistakes, search_quality
from tests.support.machine import SAMPLES
from tests.support.sites import Portal

_COMMON = "american history collection digital archive studies science includes provides social"
_COMMON += " world literature primary century international articles journals online full text"
_COMMON_CHINESE = "中国学术期刊数据库全文电子图书资源服务平台科学文献出资购买"


def searching(scratch):
    if not all((SAMPLES / name).exists() for name in search_quality.SAMPLE_LISTS):
        note("Search needs the public sample lists in the folder that TEST_SAMPLES names")
        return
    for sample in search_quality.SAMPLE_LISTS:
        portal = Portal(create_site(scratch / sample, "http://127.0.0.1:1", "Sample Library"))
        search_quality.load_sample(portal, sample)
        portal.run(lambda work, sample=sample: _finding(work, sample))
        if sample == search_quality.SAMPLE_LISTS[0]:
            portal.run(_grow)
            portal.run(_timing)
        portal.close()


def _finding(work, sample):
    for title, queries in (
        ("typed", search_quality.typed_queries(sample, is_held_out=True)),
        ("generated", search_quality.generated_queries(work, is_held_out=True)),
    ):
        tried, missed = search_quality.judged(work, queries)
        misses = Counter({kind: len(each) for kind, each in missed.items()})
        figures = f"{misses.total()} of {tried.total():,} held-out queries missed"
        share = 100 * (1 - misses.total() / tried.total())
        report(f"First three, {title}: {sample}", figures, share, at_least=90, unit="%")
    among = entries(work)
    found = sum(bool(search(work, among, query)) for query in mistakes.nonsense(1000, seed=2))
    report(f"Nonsense that finds: {sample}", f"{found} of 1,000", found / 10, unit="%")


def _grow(work):
    """Add databases with the samples' words in new orders, and give all of them Chinese too."""
    chance, real = random.Random(1), list(work.library.databases.values())
    with (SAMPLES / "chinese-list.csv").open(encoding="utf-8-sig") as file:
        chinese = [name for _category, name in csv.reader(file)]
    for number in range(LARGE.databases - len(real)):
        one, other = chance.sample(real, 2)
        name = " ".join(one.name.split()[:2] + other.name.split()[-3:])
        values = {"description": one.description, "subjects": other.subjects, "url": one.url}
        catalogue.add_database(work, one.__parent__, f"{name} {number}", **values)
    for database in work.library.databases.values():
        database.name_zh = chance.choice(chinese)[:4] + chance.choice(chinese)[-6:]
        database.description_zh = "，".join(chance.sample(chinese, 10))


def _hard_queries(work):
    """Yield the kinds of query that match the most, guess the most, or are the longest."""
    chance, common = random.Random(2), _COMMON.split()
    slip = mistakes.ENGLISH["swapped letters"]
    yield from (("one letter", each) for each in "acs数")
    yield from (("common word", each) for each in (*common[:5], "the", "数据库", "中国", "shu"))
    for _each in range(5):
        words = chance.sample(common, len(common))
        yield "many common words", " ".join(words)
        yield "many words, all mistyped", " ".join(slip(word, chance) for word in words)
        yield "many short words", " ".join(word[:2] for word in words * 3)
        yield "many letters", " ".join(chance.sample("abcdefghilmnoprstuw", 19) * 5)
        yield "long Chinese", "".join(chance.choices(_COMMON_CHINESE, k=LONGEST_QUERY))
        yield "long Chinese", _COMMON_CHINESE[_each:] * 6
        yield "long nonsense", " ".join(mistakes.nonsense(20, seed=_each))
        yield "one long word", "".join(words)
    for database in chance.sample(list(work.library.databases.values()), 10):
        yield "pasted description", database.description
        for kind, query, _meant in mistakes.queries([database.name, database.name_zh], {}, seed=1):
            yield "Chinese mistakes" if kind in mistakes.CHINESE else "English mistakes", query


def _timing(work):
    """Time is the processor's, and each query's is the median of its rounds."""
    among = entries(work)
    started = time.process_time()
    search_index.index_of(work)
    seconds = time.process_time() - started
    sources = search_index.sources(work.library)
    tracemalloc.start()
    index = search_index.Index(sources)
    figures = f"{tracemalloc.get_traced_memory()[0] / 2**20:.1f} MiB for {len(index.numbers):,}"
    tracemalloc.stop()
    report("Search, making the index", figures, seconds, unit="s")
    # So many others come between a query's rounds that no answer is remembered.
    queries, times = list(dict.fromkeys(_hard_queries(work))), defaultdict(list)
    for _round in range(ROUNDS):
        for kind, query in queries:
            started = time.process_time()
            search(work, among, query[:LONGEST_QUERY])
            times[kind, query].append((time.process_time() - started) * 1000)
    by_kind = defaultdict(list)
    for (kind, _query), each in times.items():
        by_kind[kind].append(median(each))
    for kind, each in by_kind.items():
        figures = f"the slowest of {len(each)}; their median is {median(each):.1f} ms"
        report(f"Search, {kind}", figures, max(each), at_most=30, unit="ms")
