"""Real sites on real stores, in a temporary folder."""

import os
import shutil
from contextlib import ExitStack
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path

import pytest
import webtest
from click.testing import CliRunner

from mylib.cli import cli
from mylib.ledger.events import oldest_first
from mylib.security.passwords import hash_password
from mylib.services.accounts import readers
from mylib.services.curation import catalogue, rights
from mylib.services.operations.new_site import create_site
from mylib.services.operations.sites import open_site
from mylib.settings.loading import read_ini
from tests.peers.postgres import running_postgres
from tests.support.apps import LentApp
from tests.support.machine import free_port, usual_port
from tests.support.web import ThreadServer

PASSWORD = "a sample passphrase"
ELSEWHERE = "203.0.113.7"


@cache
def _password_hash():
    return hash_password(PASSWORD)


def command(*arguments, input=None, status=0):
    """Run `mylib` in this process."""
    result = CliRunner().invoke(cli, list(map(str, arguments)), input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def ensure_folder(work, names):
    folder = work.library.tree
    for name in names:
        folder = catalogue.subfolder(folder, name) or catalogue.add_folder(work, folder, name)
    return folder


class Client(webtest.TestApp):
    """One browser's cookies, without a network."""

    def sign_in(self, login, password=PASSWORD):
        self.post_json("/api/v1/session", {"login": login, "password": password})
        return self

    def submit(self, path, form=None, /, status=(200, 302, 303), **values):
        """Load the page, fill in its form (the one with the id `form`, if several) and send it."""
        forms = self.get(path).forms
        chosen = (
            forms[form]
            if form
            else next(each for each in forms.values() if each.html.select("form.form"))
        )
        for name, value in values.items():
            chosen[name] = value
        return chosen.submit(status=status)

    def press(self, path, /, status=(200, 302, 303), **values):
        """POST with a valid CSRF token, as a button would."""
        token = self.get("/login").html.find("input", attrs={"name": "csrf_token"})["value"]
        return self.post(path, {"csrf_token": token, **values}, status=status)

    def listed(self):
        """The reader's list, as outcomes by database id."""
        databases = self.get("/api/v1/databases").json["databases"]
        return {each["id"]: each["outcome"] for each in databases}


class Portal:
    """A site opened in this process. Commands and other processes can use it at the same time."""

    def __init__(self, ini):
        self.ini = Path(ini)
        self.site = open_site(read_ini(self.ini), share=True)
        self.url = self.site.settings.url
        self._server = self._lent = None
        self.is_open = True

    @cached_property
    def app(self):
        self._lent = LentApp(self.site)
        return self._lent.app

    def run(self, job):
        return self.site.run(job, "test")

    def client(self, login=None, address=ELSEWHERE):
        scheme, _slashes, host = self.url.partition("://")
        environ = {"REMOTE_ADDR": address, "HTTP_HOST": host, "wsgi.url_scheme": scheme}
        client = Client(self.app, extra_environ=environ, lint=False)
        return client.sign_in(login) if login else client

    def command(self, *arguments, input=None, status=0):
        return command("-c", self.ini, *arguments, input=input, status=status)

    def add_reader(self, login, *roles, **values):
        """Its password is PASSWORD. Returns its id."""
        values.setdefault("password_hash", _password_hash())
        return self.run(lambda work: readers.add_reader(work, login, "", roles, **values).id)

    def add_database(self, id, folder="", roles=("verified",), **values):
        """`folder` is written as `Journals > Science`. Returns the database's path."""
        values = {"name": id.title(), "url": f"https://{id}.example/", **values}

        def job(work):
            names = [name.strip() for name in folder.split(">") if name]
            home = ensure_folder(work, names)
            database = catalogue.add_database(work, home, id=id, **values)
            for role in roles:
                rights.grant_role(work, database, role)
            return database.path

        return self.run(job)

    def store_settings(self, texts):
        """Set them as the browser would, but unchecked. They are named without `mylib.`."""
        with self.site.work() as work:
            work.library.stored_settings = {**work.library.stored_settings, **texts}
        self.run(lambda _work: None)

    def events(self, kind=None):
        return [row for row in oldest_first(self.site.ledger) if kind in (None, row.kind)]

    def travel(self, seconds=0, to=None):
        """Move this process's clock on by `seconds`, or stop it at `to`, a local ISO time."""
        before = self.site.clock
        if to:
            moment = datetime.fromisoformat(to).replace(tzinfo=self.site.settings.timezone)
            self.site.clock = moment.timestamp
        else:
            self.site.clock = lambda: before() + seconds

    def listen(self):
        """Serve the web pages at `url` from a thread, for browsers and peers."""
        self._server = self._server or ThreadServer(self.app, self.site.settings.listen.port)
        return self

    def close(self):
        if self._server:
            self._server.close()
        if self.is_open:
            self.site.close()
        if self._lent:
            self._lent.give_back()
        self._server, self._lent, self.is_open = None, None, False


@pytest.fixture(scope="session")
def site_template(tmp_path_factory):
    """Making the keys takes a moment, so it is done once and copied."""
    return create_site(tmp_path_factory.mktemp("template"), "http://127.0.0.1:1", "Sample").parent


def write_site(folder, template, settings=None, ports=None):
    """A fresh site on free ports. `settings` are named without `mylib.`. Returns its ini."""
    port, auth, acct = ports or (free_port(), free_port(), free_port())
    given = {
        "url": f"http://127.0.0.1:{port}",
        "listen": f"127.0.0.1:{port}",
        "radius.auth": f"127.0.0.1:{auth}",
        "radius.acct": f"127.0.0.1:{acct}",
        "name": "Sample Library",
        "timezone": "Asia/Shanghai",
        "data": "data",
        "workers": 2,
        **(settings or {}),
    }
    folder.mkdir(parents=True, exist_ok=True)
    if not given.get("zodb"):
        shutil.copytree(template / "data", folder / "data")
    lines = [f"mylib.{name} = {str(value).replace('%', '%%')}" for name, value in given.items()]
    ini = folder / "mylib.ini"
    ini.write_text("\n".join(["[app:main]", "use = call:mylib:main", *lines, ""]), "utf-8")
    return ini


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as cluster:
        yield cluster


@pytest.fixture
def postgres_stores(postgres):
    """`postgres_stores()` gives the settings that put a site on a new, empty database."""
    with ExitStack() as databases:
        yield lambda: dict.fromkeys(
            ("zodb", "ledger"), databases.enter_context(postgres.database())
        )


@pytest.fixture
def make_portal(request, tmp_path, site_template):
    """`make_portal({"limits.body": "1kB"})` gives a Portal with those settings."""
    made = []
    if request.config.getoption("postgres"):
        new_database = request.getfixturevalue("postgres_stores")

    def make(settings=None):
        if request.config.getoption("postgres"):
            settings = {**new_database(), **(settings or {})}
        # With the same ports as in the last test, the site can have the same application.
        ports = [usual_port((len(made), use)) for use in ("web", "auth", "acct")]
        ini = write_site(tmp_path / f"site{len(made)}", site_template, settings, ports)
        made.append(Portal(ini))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def portal(make_portal):
    return make_portal()


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    for name in [name for name in os.environ if name.startswith("MYLIB_")]:
        del os.environ[name]
