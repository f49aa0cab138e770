"""The sample libraries, at the normal and the large size, served with default settings."""

import csv
import json
import os
import random
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from statistics import median
from typing import NamedTuple

from benchmarks.results import note
from mylib.ledger import events
from mylib.ledger.events import Event, Kind
from mylib.resources.role import TIERS
from mylib.security.logins import start_login
from mylib.security.passwords import hash_password
from mylib.services.backup.ini import with_settings
from mylib.services.curation import catalogue, rights
from mylib.services.operations.new_site import create_site
from mylib.services.reporting import totals
from mylib.services.vendors import vendors
from tests.support import radius
from tests.support.machine import PROJECT, free_port
from tests.support.saml import SampleVendor
from tests.support.served import Server
from tests.support.sites import PASSWORD, Portal, ensure_folder

SIGNED_IN = 2000
DATABASES_A_VENDOR = 4
WORDS = [
    "ancient",
    "atlas",
    "archive",
    "data",
    "digital",
    "history",
    "journal",
    "law",
    "medical",
    "music",
    "news",
    "science",
]
SURNAMES = "王李张刘陈杨黄赵吴周徐孙马朱胡郭何林高罗"
GIVEN = "伟芳娜敏静丽强磊军洋勇艳杰娟涛明超秀霞平刚桂英华文"


class Size(NamedTuple):
    name: str
    readers: int
    databases: int
    events: int

    def login(self, number):
        """Scattered, as real logins are, so that an import does not fill its indexes in order."""
        return f"u{number * 2654435761 % 2**32:08x}"

    @property
    def active_logins(self):
        return [self.login(n) for n in range(0, self.readers, self.readers // SIGNED_IN)]


NORMAL = Size("normal", 100_000, 200, 400_000)
LARGE = Size("large", 1_000_000, 2000, 4_000_000)


class Library(Portal):
    def __init__(self, ini, size, server):
        super().__init__(ini)
        self.size, self.server = size, server
        self.port = self.site.settings.listen.port
        self.vendor = SampleVendor()
        self.login_ids = {}

    def start_logins(self):
        def cookie(work, login):
            reader = work.library.readers.by_login(login)
            record, ticket = start_login(work, reader, "127.0.0.1")
            self.login_ids[login] = record.id
            return f"mylib_ticket={ticket}; mylib_csrf={secrets.token_hex(16)}"

        with self.site.work() as work, work.ledger.transaction():
            self.cookies = [cookie(work, login) for login in self.size.active_logins]
            self.manager = cookie(work, "manager")

    def connection(self):
        return HTTPConnection("127.0.0.1", self.port, timeout=60)

    @property
    def import_figures(self):
        return json.loads(self.ini.with_name("import.json").read_text())


@contextmanager
def running_library(folder, size, program=("mylib",), settings=None):
    """`settings` are added to the ini for this run alone. They are named without `mylib.`."""
    ini = folder / size.name / "mylib.ini"
    if is_new := not ini.exists():
        ports = {f"mylib.radius.{name}": f"127.0.0.1:{free_port()}" for name in ("auth", "acct")}
        create_site(ini.parent, f"http://127.0.0.1:{free_port()}", "Sample Library", ports)
    if settings:
        more = {f"mylib.{name}": str(value) for name, value in settings.items()}
        text, ini = with_settings(ini.read_text(), more), ini.with_name("with-more.ini")
        ini.write_text(text)
    (log := ini.with_name("serve.log")).write_text("")
    server = Server(ini, log, program=program).start()
    library = Library(ini, size, server)
    try:
        if is_new:
            _fill(library)
        library.start_logins()
        yield library
    finally:
        library.close()
        server.stop()


def _fill(library):
    size = library.size
    note(f"Making {size.databases:,} databases")
    radius.add_gateway(library, pool="vpn")
    radius.top_up(library, "vpn", 10**17)
    library.add_reader("manager", "manager")
    library.run(lambda work: _add_databases(work, size))
    note(f"Importing {size.readers:,} readers")
    library.ini.with_name("import.json").write_text(json.dumps(_import_readers(library)))
    password_hash = hash_password(PASSWORD)
    with library.site.work() as work:
        active = [work.library.readers.by_login(login) for login in size.active_logins]
        for reader in active:
            reader.password_hash = password_hash
        note(f"Recording {size.events:,} events")
        _add_events(work, size, [reader.id for reader in active])
    library.run(totals.roll_up)


def _add_databases(work, size):
    chance = random.Random(1)
    rights.grant_role(work, work.library.tree, "verified")
    for number in range(size.databases):
        access = ("saml", "vpn")[number % 2]
        values = {"gateway": "vpn"}
        if access == "saml":
            # The first vendor is the one that the benchmark plays.
            host = number // 2 // DATABASES_A_VENDOR or ""
            metadata = SampleVendor().metadata.replace(b"//vendor.", f"//vendor{host}.".encode())
            values = {"vendor": vendors.add_saml_vendor(work, metadata).id}
        catalogue.add_database(
            work,
            ensure_folder(work, [f"Category {number % 10}", f"Part {number % 3}"]),
            " ".join(chance.sample(WORDS, 3)).title() + f" {number}",
            id=f"db{number}",
            name_zh="".join(chance.sample(GIVEN, 4)) + "数据库",
            url=f"https://db{number}.example/",
            description=" ".join(chance.choices(WORDS, k=24)),
            subjects=chance.sample(WORDS, 2),
            access=access,
            **values,
        )


def _import_readers(library):
    size, chance = library.size, random.Random(2)
    with (table := library.ini.with_name("readers.csv")).open("w", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["login", "card", "name", "email", "roles"])
        for number in range(size.readers):
            login, name = (
                size.login(number),
                chance.choice(SURNAMES) + "".join(chance.sample(GIVEN, 2)),
            )
            writer.writerow([login, f"{number:010}", name, f"{login}@mail.example", "cardholder"])
    command = [sys.executable, "-m", "mylib", "-c", library.ini, "import", "readers", table]
    started, waits, connection = time.monotonic(), [], library.connection()
    process = subprocess.Popen(command, cwd=PROJECT, stdout=sys.stderr)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        asked = time.monotonic()
        connection.request("GET", "/")
        assert b"/go/db" in connection.getresponse().read()
        waits.append(time.monotonic() - asked)
        time.sleep(0.1)
    seconds = time.monotonic() - started
    table.unlink()
    assert ended[1] == 0
    assert library.run(lambda work: work.library.readers.count()) == size.readers + 1
    peak = ended[2].ru_maxrss * 1024
    return {"seconds": seconds, "peak": peak, "median_page": median(waits), "slowest": max(waits)}


def _add_events(work, size, reader_ids):
    chance = random.Random(3)
    a_day = size.events // 365
    for day in range(365, 0, -1):
        happened = [
            Event(
                work.now - (day - number / a_day) * 86400,
                Kind.LAUNCH,
                "open" if chance.random() < 0.95 else "not_entitled",
                reader_id=chance.choice(reader_ids) + chance.randrange(100),
                database=f"db{int(size.databases * chance.random() ** 3)}",
                tier=chance.choice(TIERS),
                channel=chance.choice(("internet", "internet", "onsite")),
                address=f"203.0.113.{number % 250}",
                via="go",
            )
            for number in range(a_day)
        ]
        events.record(work.ledger, *happened)
