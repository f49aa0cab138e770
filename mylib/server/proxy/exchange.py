"""Passing one admitted request to its vendor, and the reply back."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterator
from typing import NamedTuple

import aiohttp
from aiohttp import web
from yarl import URL

from mylib.errors import Forbidden, Refusal
from mylib.i18n import Message, _
from mylib.ledger import proxy_names
from mylib.ledger.proxy_troubles import Trouble, TroubleKind
from mylib.protocols.proxy import headers as header_rules
from mylib.protocols.proxy import replies
from mylib.protocols.proxy.bodies import Treatment, rewriter, treatment_for
from mylib.protocols.proxy.encodings import BadBody, Decoder, Encoder
from mylib.protocols.proxy.headers import Headers
from mylib.protocols.proxy.hosts import Origin, is_address
from mylib.protocols.proxy.names import Names
from mylib.protocols.proxy.restoring import is_form, restore_form
from mylib.server.proxy import cross_origin, page_script, websockets
from mylib.server.proxy.call import Call
from mylib.server.proxy.cookie_exchange import CookieExchange
from mylib.server.proxy.dialling import VendorFailure, failure_of, vet
from mylib.server.proxy.sessions import Admission
from mylib.server.proxy.stores import Stores
from mylib.server.proxy.transfers import Transfer, Transfers

# A larger form is streamed to the vendor as it is.
_LARGEST_FORM = 1024**2
# Enough to find out a compression bomb before the reader's page has begun.
_HELD_BEFORE_SENDING = 1_500_000
_GZIP = re.compile(r"(?i)\bgzip\b(?!\s*;\s*q=0(?:\.0*)?(?![.0-9]))")
_NO_BODY = (204, 304)
_CONDITIONS = ("if-none-match", "if-modified-since")


class Shared(NamedTuple):
    """What all of a process's exchanges use."""

    stores: Stores
    transfers: Transfers
    client: aiohttp.ClientSession


class NeedsSignIn(Forbidden):
    def __init__(self) -> None:
        super().__init__(_("Please sign in."), code="no_cookie")


async def save_long_names(stores: Stores, names: Names) -> None:
    """Store the names that were just made, before a browser can ask another process for one."""
    if names.unsaved:
        made = {label: str(origin) for label, origin in names.unsaved}
        await stores.run(lambda work: proxy_names.add(work.ledger, made, work.now))
        names.unsaved = [pair for pair in names.unsaved if pair[0] not in made]


class Exchange:
    def __init__(
        self, shared: Shared, call: Call, admission: Admission, transfer: Transfer
    ) -> None:
        self._shared, self._call, self._admission, self._transfer = (
            shared,
            call,
            admission,
            transfer,
        )
        self._links = call.directory.links(call.origin, admission.database.id)
        self._rules = self._links.rules
        self._cookies = CookieExchange(shared.stores, admission, call, self._rules)
        self._takes_gzip = bool(_GZIP.search(call.request.headers.get("Accept-Encoding", "")))
        self._is_anonymous_url = not admission.has_cookie and self._rules.allows_without_cookie(
            call.origin, call.path
        )
        self._response: web.StreamResponse | None = None
        # What the reader was sent: the status, once there is one, and the number of body bytes.
        self.status = self.sent = 0

    async def run(self) -> web.StreamResponse:
        """Return the reply. Raises a Refusal if it fails before any of it was sent."""
        try:
            return await self._run()
        except (
            aiohttp.ClientError,
            TimeoutError,
            ConnectionError,
            VendorFailure,
            BadBody,
        ) as error:
            transport = self._call.request.transport
            failure = error if isinstance(error, Refusal) else failure_of(error)
            if transport and not transport.is_closing():
                kind = TroubleKind.CHALLENGE if failure.code == "challenge" else TroubleKind.FAILURE
                self._report(kind, self._call.origin.host, failure.message)
            if self._response is None:
                raise failure from None
            # Only a broken connection tells the browser that the rest is missing.
            self._transfer.cut()
            return self._response
        except Exception:
            if self._response is not None:
                self._transfer.cut()
            raise

    async def _run(self) -> web.StreamResponse:
        call, request = self._call, self._call.request
        is_plain_read = request.method in ("GET", "HEAD") and not call.is_websocket
        if not (self._admission.has_cookie or self._is_anonymous_url or is_plain_read):
            raise NeedsSignIn
        if is_address(call.origin.host):
            vet(self._shared.stores.site.settings.proxy, call.origin.host)
        # As one path, or an empty query would lose its question mark.
        scheme, authority = call.origin.scheme, call.origin.authority
        url = URL.build(scheme=scheme, authority=authority, path=call.target, encoded=True)
        headers = await self._request_headers()
        if call.is_websocket:
            return await websockets.relay(
                self._shared.client, request, url, headers, self._transfer, self._socket_accepted
            )
        body = await self._request_body(headers) if request.body_exists else None
        async with self._shared.client.request(
            request.method, url, headers=headers, data=body, allow_redirects=False
        ) as reply:
            return await self._pass_on(reply)

    async def _socket_accepted(self, handshake: aiohttp.ClientResponse) -> Headers:
        self.status = handshake.status
        return await self._cookies_for_reader(handshake)

    async def _request_headers(self) -> Headers:
        call, given = self._call, self._call.request.headers
        headers = header_rules.for_vendor(self._links, given.items(), given.get("Connection", ""))
        if not self._admission.has_cookie:
            # A 304 would have no type to judge it by.
            headers = [pair for pair in headers if pair[0].lower() not in _CONDITIONS]
        elif cookie := await self._cookies.for_vendor():
            headers.append(("Cookie", header_rules.sendable(cookie)))
        if "Sec-Fetch-Site" in given and cross_origin.is_from_elsewhere(call):
            headers = [pair for pair in headers if pair[0].lower() != "sec-fetch-site"]
            headers.append(("Sec-Fetch-Site", "cross-site"))
        if self._rules.forwards_address:
            headers.append(("X-Forwarded-For", call.address))
        is_compressible = self._takes_gzip and "Range" not in given
        return [*headers, ("Accept-Encoding", "gzip" if is_compressible else "identity")]

    async def _request_body(self, headers: Headers) -> bytes | AsyncIterator[bytes]:
        request = self._call.request
        length = request.content_length
        if length is None:
            return self._uploading()
        if length > _LARGEST_FORM or "Content-Encoding" in request.headers:
            headers.append(("Content-Length", str(length)))
            return self._uploading()
        body = await request.content.readexactly(length)
        if is_form(request.content_type):
            body = restore_form(self._links.names, request.headers["Content-Type"], body)
        self._transfer.bytes += len(body)
        return body

    async def _uploading(self) -> AsyncIterator[bytes]:
        async for chunk in self._call.request.content.iter_any():
            self._transfer.bytes += len(chunk)
            yield chunk

    async def _pass_on(self, reply: aiohttp.ClientResponse) -> web.StreamResponse:
        call, given = self._call, reply.headers
        media_type = given.get("Content-Type", "").partition(";")[0].strip().lower()
        disposition = given.get("Content-Disposition", "")
        is_asset = reply.status in (200, 206) and replies.is_page_asset(media_type)
        if not (self._admission.has_cookie or self._is_anonymous_url or is_asset):
            raise NeedsSignIn
        self._look_for_trouble(reply)
        has_body = call.request.method != "HEAD" and reply.status not in _NO_BODY
        if has_body and replies.starts_document(reply.status, media_type, given):
            self._transfer.documents += 1
        treatment: Treatment = "none"
        if reply.status != 206:
            treatment = treatment_for(self._rules, media_type, call.url, disposition)
        headers = await self._reply_headers(reply, is_rewritten=treatment != "none")
        if treatment == "none":
            if reply.content_length is not None and reply.status not in _NO_BODY:
                headers.append(("Content-Length", str(reply.content_length)))
            return await self._copy(reply, headers)
        headers.append(("Vary", "Accept-Encoding"))
        if not has_body:
            return await self._send(reply.status, headers, b"", is_last=False)
        return await self._rewrite(reply, headers, treatment)

    async def _reply_headers(self, reply: aiohttp.ClientResponse, *, is_rewritten: bool) -> Headers:
        given = reply.headers
        headers = header_rules.for_reader(
            self._links, given.items(), given.get("Connection", ""), is_rewritten=is_rewritten
        )
        headers += cross_origin.sharing_headers(self._call, self._links, given)
        # Or two vendors' pages could join by setting document.domain to the proxy's.
        headers.append(("Origin-Agent-Cluster", "?1"))
        return headers + await self._cookies_for_reader(reply)

    async def _cookies_for_reader(self, reply: aiohttp.ClientResponse) -> Headers:
        if not self._admission.has_cookie:
            return []
        return await self._cookies.for_reader(reply.headers.getall("Set-Cookie", ()))

    async def _copy(self, reply: aiohttp.ClientResponse, headers: Headers) -> web.StreamResponse:
        content = reply.content
        # The headers go at once, even if an event stream has nothing to say yet.
        chunk = content.read_nowait()
        while True:
            self._transfer.bytes += len(chunk)
            response = await self._send(reply.status, headers, chunk, is_last=content.at_eof())
            if content.at_eof():
                return response
            chunk = await content.readany()

    async def _rewrite(
        self, reply: aiohttp.ClientResponse, headers: Headers, treatment: Treatment
    ) -> web.StreamResponse:
        is_page = treatment == "html" and page_script.is_for_a_window(self._call)
        stream = rewriter(
            self._links, treatment, page_script.tag(self._call, headers) if is_page else b""
        )
        decoder = Decoder(reply.headers.get("Content-Encoding", ""))
        encoder = Encoder() if self._takes_gzip else None
        if encoder:
            headers.append(("Content-Encoding", "gzip"))

        def rewritten(chunk: bytes, is_last: bool) -> Iterator[bytes]:
            yield from map(stream.feed, decoder.decode(chunk))
            if is_last:
                decoder.finish()
                yield stream.feed(b"", is_last=True)

        async def send(pieces: list[bytes], is_last: bool) -> web.StreamResponse:
            data = b"".join(pieces)
            pieces.clear()
            data = encoder.feed(data, is_last=is_last) if encoder else data
            return await self._send(reply.status, headers, data, is_last=is_last)

        pieces: list[bytes] = []
        while True:
            chunk = await reply.content.readany()
            self._transfer.bytes += len(chunk)
            is_last = reply.content.at_eof()
            for number, piece in enumerate(rewritten(chunk, is_last)):
                pieces.append(piece)
                if sum(map(len, pieces)) > _HELD_BEFORE_SENDING:
                    await send(pieces, False)
                if number > 1:
                    await asyncio.sleep(0)  # A chunk that unpacks to much must not hold up others.
            if is_last:
                return await send(pieces, True)
            if any(pieces):
                await send(pieces, False)

    async def _send(
        self, status: int, headers: Headers, data: bytes, *, is_last: bool
    ) -> web.StreamResponse:
        await save_long_names(self._shared.stores, self._links.names)
        self.status, self.sent = status, self.sent + len(data)
        if self._response is None:
            if is_last and self._call.request.method != "HEAD":
                return web.Response(status=status, headers=headers, body=data)
            self._response = web.StreamResponse(status=status, headers=headers)
            await self._response.prepare(self._call.request)
            if transport := self._call.request.transport:
                # So that no more than one piece waits in our memory for a slow reader.
                transport.set_write_buffer_limits(0)
        if data:
            await self._response.write(data)
            await self._call.request.writer.drain()
        return self._response

    def _look_for_trouble(self, reply: aiohttp.ClientResponse) -> None:
        host, names = self._call.origin.host, self._links.names
        if not 200 <= reply.status <= 599:
            raise VendorFailure(_("The vendor's answer could not be read."))
        if replies.is_bot_challenge(reply.status, reply.headers):
            message = _(
                "The vendor checks for robots in a way that cannot work through the library's "
                "proxy. The library must ask the vendor to allow its address."
            )
            raise VendorFailure(message, code="challenge")
        if reply.status >= 500:
            cause = _("The site answered HTTP {status}.", status=reply.status)
            self._report(TroubleKind.FAILURE, host, cause)
        elif 300 <= reply.status < 400 and self._call.is_navigation:
            location = re.sub("^//", "https://", reply.headers.get("Location", ""))
            onward = Origin.of(location)
            settings = self._shared.stores.site.settings
            if onward and not (
                names.is_listed(onward.host)
                or self._rules.leaves_alone(onward.host)
                or self._rules.is_redirect_safe(onward.host)
                or onward.host == settings.host
                or onward.host.endswith(names.host)
            ):
                self._report(TroubleKind.LEFT, onward.host, _("Sent there by {host}.", host=host))

    def _report(self, kind: TroubleKind, host: str, cause: Message) -> None:
        self._shared.transfers.report(Trouble(self._admission.database.id, kind, host), cause)
