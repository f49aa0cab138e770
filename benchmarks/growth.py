"""The large size beside the normal one."""

import json
import random
import time
from statistics import median

from benchmarks.libraries import WORDS
from benchmarks.results import compare, report
from tests.support.sites import PASSWORD

chance = random.Random(4)


def _sign_in(library):
    body = json.dumps({"login": chance.choice(library.size.active_logins), "password": PASSWORD})
    return ("POST", "/api/v1/session", body, {"Content-Type": "application/json"}), b'"token"'


def _get(path, cookie, expected):
    return ("GET", path, None, {"Cookie": cookie}), expected.encode()


def _launch(library):
    saml_database = 2 * chance.randrange(library.size.databases // 2)
    return _get(f"/go/db{saml_database}", chance.choice(library.cookies), "SAMLResponse")


def _reader_search(library):
    login = library.size.login(chance.randrange(library.size.readers))
    return _get(f"/manage/readers?q={login}", library.manager, f"{login}@mail.example")


def _list(library):
    return _get("/", chance.choice(library.cookies), "/go/db")


def _search(library):
    return _get(f"/search?q={chance.choice(WORDS)}", chance.choice(library.cookies), "/go/db")


def _dashboard(library):
    year_ago = time.strftime("%Y-%m-%d", time.localtime(time.time() - 364 * 86400))
    return _get(f"/manage/reports?from={year_ago}", library.manager, "<rect")


def _median_ms(library, make_request, count, sizes):
    waits, connection = [], library.connection()
    for _each in range(count):
        request, expected = make_request(library)
        started = time.monotonic()
        connection.request(*request)
        body = connection.getresponse().read()
        waits.append(1000 * (time.monotonic() - started))
        assert expected in body, body[-2000:]
        sizes.append(len(body))
    return median(waits)


def _compare(normal, large, make_request, count):
    """The times, and how many times larger the answer is."""
    small_sizes, large_sizes = [], []
    compared = compare(
        lambda: _median_ms(large, make_request, count, large_sizes),
        lambda: _median_ms(normal, make_request, count, small_sizes),
    )
    figures = f"{compared.ours:.1f} ms, normal {compared.theirs:.1f} ms"
    return compared.ratio, figures, median(large_sizes) / median(small_sizes)


def single_requests(normal, large):
    for name, make_request, count in (
        ("Sign-in", _sign_in, 30),
        ("Launch", _launch, 300),
        ("Reader search", _reader_search, 200),
    ):
        ratio, figures, _growth = _compare(normal, large, make_request, count)
        report(f"{name}, large over normal", figures, ratio, at_most=1.25)


def growing_answers(normal, large):
    ratio, figures, growth = _compare(normal, large, _list, 100)
    report("List, large over normal", figures, ratio, at_most=growth)
    # A page holds 50 results at either size, but every database is searched.
    ratio, figures, _growth = _compare(normal, large, _search, 20)
    report("Search, large over normal", figures, ratio)
    ratio, figures, _growth = _compare(normal, large, _dashboard, 10)
    # It ranks every database, so that is the size of its answer.
    growth = large.size.databases / normal.size.databases
    report("A year's dashboard, large over normal", figures, ratio, at_most=growth)


def importing(normal, large):
    small, big = normal.import_figures, large.import_figures
    figures = f"{big['seconds']:.0f} s, 100,000 in {small['seconds']:.1f} s; one run each"
    report("Importing 1,000,000 readers", figures, big["seconds"] / small["seconds"], at_most=12)
    report("  its peak memory", "", big["peak"] / 10**6, at_most=500, unit="MB")
    figures = f"slowest {1000 * big['slowest']:.0f} ms"
    report("  a list page meanwhile", figures, 1000 * big["median_page"], unit="ms")
