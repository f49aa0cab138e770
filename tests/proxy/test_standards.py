"""Corners of HTTP, cookies and WebSockets where a proxy can go wrong."""

import asyncio
import threading

import aiohttp
import pytest
from aiohttp import web

from mylib import routes
from mylib.ledger.proxy_names import proxy_names
from mylib.resources.reader import Reader
from mylib.server.proxy.stores import FRESH_SECONDS
from mylib.services.setting_up.changing import change_settings
from mylib.services.setting_up.site_options import LIMITS, NAMES
from tests.support.machine import wait_until
from tests.support.proxy import PAGE, Visitor, proxied

WWW = proxied("www-v-test", "")


def raw_reply(head, body=b"ok"):
    async def handler(request):
        request.transport.write(b"HTTP/1.1 200 OK\r\n" + head + b"\r\n\r\n" + body)
        request.transport.close()
        return web.Response()

    return handler


def test_a_websocket_follows_no_redirect(ann, vendor, loop):
    callers = []

    async def inside(request):
        callers.append(request.path)
        return web.Response()

    async def talk():
        async with ann.websocket(f"{WWW}/socket"):
            pass

    port = loop.start_server(inside)
    for onward in (f"http://127.0.0.1:{port}/internal", "https://www.w.test/other"):
        vendor.answer("/socket", status=302, headers={"Location": onward})
        with pytest.raises(aiohttp.WSServerHandshakeError, match="502"):
            loop.run(talk())
        assert (callers, vendor.seen[-1].url) == ([], "https://www.v.test/socket")


def test_a_websocket_keeps_its_cookies_and_close_reason_and_is_logged(
    make_proxied, vendor, loop, tmp_path
):
    async def closing(request):
        socket = web.WebSocketResponse()
        socket.headers["Set-Cookie"] = "node=7; Domain=v.test; Path=/"
        await socket.prepare(request)
        await socket.close(code=4401, message=b"Token expired")
        return socket

    async def talk():
        async with ann.websocket(f"{WWW}/socket") as socket:
            message = await socket.receive()
            return message.data, message.extra

    site = make_proxied({"proxy.access_log": tmp_path / "access.log"})
    ann = Visitor(site, "ann").open("v")
    vendor.handle("/socket", closing)
    assert loop.run(talk()) == (4401, "Token expired")
    ann.fetch(f"{WWW}/")
    assert vendor.seen[-1].headers.get("Cookie") == "node=7"
    loop.stop_servers()
    assert '/socket HTTP/1.1" 101 ' in (tmp_path / "access.log").read_text()


def test_a_stranger_cannot_fill_the_table_of_long_names(site, ann):
    def stored():
        return len(site.site.ledger.rows(proxy_names.select()))

    url = proxied("a" * 60 + ".v.test")
    assert Visitor(site).fetch(url).status == 403
    assert Visitor(site).fetch(url, headers=PAGE).headers["Location"].startswith(site.url)
    ann.fetch(f"{WWW}/")
    assert stored() == 0
    assert (ann.follow(url).status, stored()) == (200, 1)


def test_no_shared_cache_may_keep_a_reply(ann, vendor):
    for given, wanted in {
        "": "private",
        "max-age=60": "max-age=60, private",
        'private="X-A", max-age=60': 'private="X-A", max-age=60, private',
        "no-store": "no-store",
        "Private, max-age=5": "Private, max-age=5",
    }.items():
        headers = dict.fromkeys(("CDN-Cache-Control", "Surrogate-Control"), "max-age=60")
        headers |= {"Cache-Control": given} if given else {}
        vendor.answer("/paper", "%PDF", "application/pdf", headers=headers)
        got = ann.fetch(f"{WWW}/paper").headers
        assert ", ".join(got.get_all("Cache-Control", ())) == wanted
        assert got["CDN-Cache-Control"] is got["Surrogate-Control"] is None


def test_nobody_signs_in_a_connection_that_other_readers_will_use(ann, vendor):
    offered = [("WWW-Authenticate", each) for each in ("Negotiate", "NTLM", 'Basic realm="v"')]
    vendor.answer("/", status=401, headers=offered)
    for given, is_passed in (
        ("NTLM c2FtcGxl", False),
        ("negotiate c2Ft", False),
        ("Basic c2Ft", True),
    ):
        reply = ann.fetch(f"{WWW}/", headers={"Authorization": given})
        assert ("Authorization" in vendor.seen[-1].headers) == is_passed
    assert reply.headers.get_all("WWW-Authenticate") == ['Basic realm="v"']


def test_a_coding_that_is_no_compression_is_ignored_as_browsers_do(ann, vendor):
    for coding in ("UTF-8", "none"):
        head = f"Content-Type: text/html\r\nContent-Encoding: {coding}".encode()
        vendor.handle("/", raw_reply(head, b"https://www.v.test/a"))
        assert ann.fetch(f"{WWW}/").text == f"{WWW}/a"


def test_an_empty_query_arrives(ann, vendor):
    ann.fetch(f"{WWW}/a?")
    assert vendor.seen[-1].url == "https://www.v.test/a?"


def test_a_cookie_may_hold_tabs_wide_spaces_and_an_empty_domain(ann, vendor):
    cookies = ["a=1;\tPath=/", "b=张\u3000三; Domain=v.test; HttpOnly", "c=3; Domain"]
    vendor.answer("/", headers=[("Set-Cookie", each) for each in cookies])
    ann.fetch(f"{WWW}/")
    ann.fetch(f"{WWW}/")
    assert vendor.seen[-1].headers.get("Cookie") == "a=1; c=3; b=张\u3000三"


def test_an_address_of_another_scheme_is_left_alone(ann, vendor):
    page = "ftp://ftp.v.test/pub rtmp://live.v.test/a sftp:\\/\\/ftp.v.test"
    vendor.answer("/", page)
    assert ann.fetch(f"{WWW}/").text == page


def test_odd_requests_are_refused_or_passed_on_whole(ann, vendor):
    vendor.seen.clear()
    assert [ann.fetch(f"{WWW}/", method).status for method in ("CONNECT", "TRACE")] == [404, 404]
    upgrade = {"Upgrade": "websocket", "Connection": "upgrade", "Sec-WebSocket-Version": "13"}
    assert ann.fetch(f"{WWW}/", headers=upgrade | {"Sec-WebSocket-Key": "é"}).status == 400
    assert vendor.seen == []
    ours = "; ".join(f"{each.name}={each.value}" for each in ann.cookies)
    ann.fetch(f"{WWW}/", headers={"Cookie": f"{ours}; a=\xd5x", "X-Azure-ClientIP": ann.address})
    assert vendor.seen[-1].headers["Cookie"] == "a=%D5x"
    assert ann.address not in vendor.seen[-1].headers.values()


def test_a_limit_set_in_the_browser_lets_the_last_document_finish(site, ann, vendor):
    may_finish = threading.Event()

    async def paper(request):
        response = web.StreamResponse(headers={"Content-Type": "application/pdf"})
        await response.prepare(request)
        await response.write(b"start")
        await asyncio.to_thread(may_finish.wait, 20)
        await asyncio.sleep(FRESH_SECONDS)
        await response.write(b" end")
        return response

    texts = {"proxy.documents_per_hour": "1", "name_zh": "河畔图书馆"}
    options = [each for each in (*NAMES, *LIMITS) if each.name in texts]
    ann.port = site.other_node()
    site.run(lambda work: change_settings(work, options, texts))
    vendor.handle("/paper", paper)
    download = ann.start(f"{WWW}/paper")
    wait_until(lambda: ann.fetch(f"{WWW}/").status == 429, "the pause")
    may_finish.set()
    assert download.read() == b"start end"
    download.connection.close()
    assert "河畔图书馆" in ann.fetch(f"{WWW}/", headers={"Accept-Language": "zh"}).text


def test_a_login_that_awaits_its_second_factor_is_not_admitted(site, ann, monkeypatch):
    monkeypatch.setattr(Reader, "needs_second_factor", True)
    ann.port = site.other_node()
    assert ann.fetch(f"{WWW}/").status == 403


def test_the_page_for_a_vendors_failure_leads_to_the_notices(site, ann, vendor):
    vendor.handle("/", raw_reply(b"Not a header"))
    assert f'href="{site.url}{routes.STATUS}"' in ann.fetch(f"{WWW}/", headers=PAGE).text
