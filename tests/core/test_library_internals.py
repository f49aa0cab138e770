"""What mylib uses of other libraries beyond their public interfaces is still where it was.

Each test is named for a library in the architecture page's table. Most such uses would otherwise
fail quietly: an override that is no longer called, or a setting that is no longer read.
"""

import inspect
import io
import re
import socket
import ssl
import subprocess
import sys
from contextlib import closing

import ldap3
import openpyxl
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from persistent.mapping import PersistentMapping
from prometheus_client import Counter
from pyrad import packet
from pyramid.config import Configurator
from pyramid.request import Request
from pyramid.response import Response
from sqlalchemy import Column, Integer, MetaData, Table, bindparam, select
from sqlalchemy.dialects import sqlite
from ZODB import DB
from ZODB.utils import z64

from mylib.metrics import counted_so_far, shared_between_processes
from mylib.protocols.ldap import _VerifiedTls
from mylib.protocols.radius.drops import Dropped
from mylib.protocols.radius.requests import read_acct_request, read_auth_request
from mylib.resources import storage
from mylib.resources.zeo import FreshClientStorage, Host
from mylib.server.http import _Granian
from mylib.views.web import matching
from tests.support.machine import PROJECT
from tools.floors import declared


def test_each_listed_library_is_capped_and_has_a_test_here():
    page = (PROJECT / "docs/engineer" / "architecture.md").read_text(encoding="utf-8")
    section = page.partition("## Other libraries' internals")[2].partition("\n## ")[0]
    listed = {canonicalize_name(name) for name in re.findall(r"^\| (\S+) \| `", section, re.M)}
    capped = {
        canonicalize_name(each.name)
        for each in map(Requirement, declared()["RUNTIME"] + declared()["POSTGRES"])
        if any(bound.operator == "<" for bound in each.specifier)
    }
    tested = {name.split("_")[1] for name in globals() if name.startswith("test_")} - {"each"}
    assert {name.partition("-")[0] for name in listed} == tested
    assert listed <= capped


def test_zeo_keeps_its_scratch_in_memory_and_shows_who_is_committing(tmp_path):
    class Watched(FreshClientStorage):
        def tpc_finish(self, transaction, *arguments):
            committer = host._server.lock_managers["1"].locked
            for file in (self._cache.f, transaction.data(self).file, committer.txnlog.file):
                assert isinstance(file, io.BytesIO) and file.getvalue()
            for protocol in (committer.connection, self._server.client.protocol):
                assert callable(protocol.sm_protocol.transport.abort)
            commits.append(self._extra_seconds)
            return super().tpc_finish(transaction, *arguments)

    commits = []
    with closing(Host(tmp_path / "Data.fs")) as host, closing(DB(Watched(tmp_path))) as database:
        client = database.storage
        with database.transaction() as writer:
            writer.root()["new"] = PersistentMapping()
        assert commits[-1] > client._extra_seconds == 0, "tpc_end is no longer called"
        assert client._oids and client._numbered_in == client._connection_generation > 0
        assert client._call("lastTransaction") == client.lastTransaction()
        assert client._server.loop.is_running() and host._loop.is_running()
        assert type(host._loop).__module__.startswith("asyncio.")


def test_zodb_lets_us_size_each_cache_and_read_a_connections_records(tmp_path):
    database, _host = storage.open_embedded(tmp_path, storage.Part.ALONE)
    with closing(database):
        connections = [database.open() for _each in range(4)]
        assert [each._cache.cache_size for each in connections] == [8000, 8000, 8000, 300]
        assert b"PersistentMapping" in connections[0]._storage.load(z64)[0]


def test_relstorage_connects_and_locks_through_the_methods_that_we_override():
    pytest.importorskip("relstorage")
    from relstorage.options import Options
    from relstorage.storage.tpc import vote

    from mylib.deadlines import postgresql
    from mylib.resources.postgresql import _Adapter

    adapter = _Adapter("dbname=unused", Options(keep_history=False, driver="psycopg2"))
    assert adapter.connmanager.driver.connect is postgresql.connect
    assert "self.connect(" in inspect.getsource(adapter.driver.connect_with_isolation)
    assert "adapter.lock_objects_and_detect_conflicts(" in inspect.getsource(vote)


def test_granian_takes_our_socket():
    inherited = _Granian.__base__
    assert "self._init_shared_socket()" in "".join(map(inspect.getsource, inherited.__mro__[:2]))
    assert "self._shd" in inspect.getsource(inherited)
    server = _Granian(None)
    with socket.create_server(("127.0.0.1", 0)) as server.listener:
        number = server.listener.fileno()
        server._init_shared_socket()
    assert server._shd.get_fd() == number


def test_pyramid_tries_only_the_routes_that_our_mapper_picks():
    with Configurator() as config:
        config.include(matching)
        for pattern in ("/a/{id}", "/b/{id}"):
            config.add_route(pattern, pattern)
            config.add_view(lambda request: Response(request.matchdict["id"]), route_name=pattern)
        app = config.make_wsgi_app()
    assert isinstance(app.routes_mapper, matching._BySegment)
    app.routes_mapper.get_route("/a/{id}").match = lambda _path: pytest.fail("tried /a")
    assert Request.blank("/b/7").get_response(app).text == "7"
    assert Request.blank("/c/7").get_response(app).status_code == 404


def test_sqlalchemy_says_which_statements_need_more_than_their_sql():
    table = Table("t", MetaData(), Column("a", Integer), Column("b", Integer, default=int))

    def compiled(statement, **options):
        return statement.compile(dialect=sqlite.dialect(), **options)

    plain = compiled(select(table).where(table.c.a == bindparam("z"), table.c.b == bindparam("y")))
    assert (plain.positiontup, {*plain.bind_names.values()}) == (["z", "y"], {"y", "z"})
    assert not (plain.post_compile_params or plain.literal_execute_params or plain.prefetch)
    assert compiled(select(table).where(table.c.a.in_([1, 2]))).post_compile_params
    assert compiled(select(bindparam("x", 1, literal_execute=True))).literal_execute_params
    assert compiled(table.insert(), column_keys=["a"]).prefetch


def test_pyrad_checks_the_bytes_that_we_hand_it():
    access, report = packet.AuthPacket(secret=b"right"), packet.AcctPacket(secret=b"right")
    access.add_message_authenticator()
    access[1] = report[1] = [b"ann"]
    for sent, read in (
        (access, lambda data: read_auth_request(data, b"right", allow_unsigned=False)),
        (report, lambda data: read_acct_request(data, b"right")),
    ):
        data = sent.RequestPacket()
        assert read(data).attributes[1] == [b"ann"]
        with pytest.raises(Dropped):
            read(data.replace(b"ann", b"bob"))


def test_ldap3_has_our_context_wrap_its_socket():
    class Context:
        def wrap_socket(self, plain, server_hostname):
            wrapped.append((plain, server_hostname))
            raise ssl.SSLError

    wrapped, tls = [], _VerifiedTls(Context(), "directory.example")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = ldap3.Server(*listener.getsockname(), use_ssl=True, tls=tls, connect_timeout=2)
        connection = ldap3.Connection(server, receive_timeout=2)
        with pytest.raises(ldap3.core.exceptions.LDAPException):
            connection.open()
    assert wrapped == [(connection.socket, "directory.example")]
    connection.socket.close()
    assert "tls.start_tls(self)" in inspect.getsource(ldap3.Connection.start_tls)
    assert "self.wrap_socket(" in inspect.getsource(ldap3.Tls._start_tls)


def test_openpyxl_gives_a_sheets_xml():
    file, book = io.BytesIO(), openpyxl.Workbook()
    book.active.merge_cells("A1:A2")
    book.save(file)
    with openpyxl.load_workbook(file, read_only=True).active._get_source() as xml:
        assert b'mergeCell ref="A1:A2"' in xml.read()


def test_prometheus_shares_what_is_made_after_we_change_its_value_class(tmp_path):
    with shared_between_processes(str(tmp_path)):
        Counter("sample", "A sample", registry=None).inc(3)
        assert b"sample_total 3.0" in counted_so_far()


def test_pypinyin_leaves_its_phrases_to_us():
    program = """
from mylib import pinyin
pinyin.load_repacked()
from pypinyin.constants import PHRASES_DICT, PINYIN_DICT
from pypinyin.phrases_dict import phrases_dict
from pypinyin.pinyin_dict import pinyin_dict
assert not phrases_dict and PINYIN_DICT is pinyin_dict
assert len(PHRASES_DICT) > 40_000 and PHRASES_DICT["银行"][1] is PHRASES_DICT["行业"][0]
"""
    subprocess.run([sys.executable, "-c", program], cwd=PROJECT, check=True)
