"""Input past each stated limit, sent to a real worker that has little memory and time to spare."""

import base64
import io
import os
import re
import resource
import socket
import sys
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPResponse
from pathlib import Path

import pytest
import webtest

from tests.operations import journeys
from tests.support.imports import settled
from tests.support.sites import PASSWORD

SPARE_BYTES, SPARE_SECONDS = 200 * 10**6, 60
MB = 10**6

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's prlimit")


def memory(pid, kind):
    return int(re.search(rf"{kind}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024


def cap(pid):
    """Past either cap the process fails or is killed, and the test with it."""
    data = memory(pid, "VmData")
    ticks = sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]))
    seconds = ticks // os.sysconf("SC_CLK_TCK") + SPARE_SECONDS
    resource.prlimit(pid, resource.RLIMIT_DATA, (data + SPARE_BYTES,) * 2)
    resource.prlimit(pid, resource.RLIMIT_CPU, (seconds,) * 2)


def deflated_spaces(megabytes):
    packer = zlib.compressobj(9, wbits=-15)
    block = packer.compress(b" " * MB) + packer.flush(zlib.Z_FULL_FLUSH)
    return base64.b64encode(block * megabytes + packer.flush())


def workbook_of_spaces(megabytes):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as workbook,
        workbook.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(megabytes):
            part.write(b" " * MB)
    return file.getvalue()


def test_each_limit_is_a_refusal_that_names_it(make_served):
    served = make_served({"workers": 1})
    served.add_reader("boss", "manager")
    served.add_reader("ann")
    boss = journeys.browser(served.url, journeys.reached_at(served.url)).sign_in("boss")
    children = served.server.children
    for name in ("web 1", "housekeeping"):
        cap(children[name])

    def announce(path, content_type, size):
        """The refusal must come before any of the body has been sent."""
        cookies = "; ".join(f"{name}={value}" for name, value in boss.cookies.items())
        head = [f"POST {path} HTTP/1.1", f"Content-Type: {content_type}", f"Cookie: {cookies}"]
        with socket.create_connection(served.site.settings.listen, 60) as client:
            client.sendall("\r\n".join([*head, f"Content-Length: {size}", "", ""]).encode())
            reply = HTTPResponse(client)
            reply.begin()
            assert reply.status == 413
            return reply.read().decode()

    upload = "multipart/form-data; boundary=b"
    assert "1 MB" in announce("/api/v1/session", "application/json", MB + 1)
    assert "1 MB" in announce("/login", "application/x-www-form-urlencoded", 10**15)
    assert "1 MB" in announce("/login", upload, 150 * MB)
    assert "50 MB" in announce("/manage/imports", upload, 51 * MB)
    assert "200 MB" in announce("/manage/vendors/add", upload, 201 * MB)
    boss.post("/api/v1/session", b"[" * (MB - 1), content_type="application/json", status=400)

    assert "256" in boss.get("/saml/sso", {"SAMLRequest": deflated_spaces(30)}, status=413)
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    laughs = f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e12;</a>'.encode()
    assert "DTD" in boss.post("/saml/sso", {"SAMLRequest": base64.b64encode(laughs)}, status=400)

    bomb = webtest.Upload("list.xlsx", workbook_of_spaces(501))
    reply = boss.submit("/manage/imports", kind="databases", file=bomb, status="*")
    assert "500 MB" in (settled(boss, reply.location) if reply.location else reply)

    deep = webtest.Upload("list.csv", f"name,category\nAtlas,{' > '.join('a' * 17)}\n".encode())
    reply = boss.submit("/manage/imports", kind="databases", file=deep, status=303)
    assert re.search(r"\b16 (levels|deep|folders)", settled(boss, reply.location).text)

    for _ in range(10):
        boss.post_json("/api/v1/session", {"login": "ann", "password": "wrong"}, status=401)
    boss.post_json("/api/v1/session", {"login": "ann", "password": PASSWORD}, status=429)

    before, relay = memory(children["web 1"], "VmRSS"), boss.app
    with ThreadPoolExecutor(16) as crowd:
        list(crowd.map(lambda _: journeys.browser(served.url, relay).sign_in("boss"), range(32)))
    assert memory(children["web 1"], "VmRSS") - before < 110 * MB

    assert served.server.children == children
    assert "Traceback" not in served.server.log
