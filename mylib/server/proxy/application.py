"""Finding out which vendor a request is for and who sent it, and answering it."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import lru_cache, partial
from urllib.parse import quote

from aiohttp import web

from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.ledger import proxy_names
from mylib.protocols.proxy.cookies import pairs_in
from mylib.protocols.proxy.handing_on import deleting_others
from mylib.protocols.proxy.hosts import Origin
from mylib.protocols.proxy.names import LONG_PREFIX
from mylib.protocols.proxy.restoring import restore_text
from mylib.security.channel import client_address
from mylib.server.proxy import cross_origin, entrance, page_script, pages
from mylib.server.proxy.access_log import AccessLog
from mylib.server.proxy.call import Call
from mylib.server.proxy.cookie_exchange import CookieExchange
from mylib.server.proxy.dialling import LONGEST_HEADER, vendor_client
from mylib.server.proxy.exchange import Exchange, NeedsSignIn, Shared, save_long_names
from mylib.server.proxy.sessions import Admission, Sessions
from mylib.server.proxy.stores import Recent, Stores
from mylib.server.proxy.transfers import TICK_SECONDS, Transfers
from mylib.services.proxy.directory import Directory, directory_of
from mylib.site import Site

log = logging.getLogger(__name__)
# aiohttp would log a malformed request with a traceback and the request's own bytes.
_SILENT = logging.Logger("proxy requests", logging.CRITICAL)
_GRACE_SECONDS = 5
# Browsers send none of these. One asks for a tunnel, and the others echo the jar's cookies.
_NEVER_PASSED_ON = ("CONNECT", "TRACE", "TRACK")
_ASCII = "".join(map(chr, range(0x21, 0x7F))).replace("#", "")


class _Fault(Refusal):
    status = 500


class Proxy:
    def __init__(self, shared: Shared) -> None:
        self._shared, self._stores = shared, shared.stores
        settings = shared.stores.site.settings
        self._host = settings.proxy.host
        self._sessions = Sessions(shared.stores)
        self._directory = Recent(partial(shared.stores.run, directory_of))
        self._address_of = lru_cache(10_000)(
            partial(client_address, trusted_proxies=settings.trusted_proxies)
        )
        path = settings.proxy.access_log
        self.access_log = AccessLog(shared.stores, path) if path else None

    async def __call__(self, request: web.BaseRequest) -> web.StreamResponse:
        try:
            return await self._answer(request)
        except Refusal as refusal:
            return pages.refusal_page(self._shared.stores.site.settings, request, refusal)
        except Exception:
            log.exception("A proxied request failed")
            fault = _Fault(_("This is our fault, and it has been logged."))
            return pages.refusal_page(self._shared.stores.site.settings, request, fault)

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        headers = request.headers
        host = headers.get("Host", "").partition(":")[0].lower().removesuffix(".")
        label = host.removesuffix(f".{self._host}")
        if (label == host and host != self._host) or not request.raw_path.startswith("/"):
            raise NotFound(_("There is nothing at this address."))
        if request.method in _NEVER_PASSED_ON:
            raise NotFound(_("There is nothing at this address."))
        forwarded_for = ",".join(headers.getall("X-Forwarded-For", ()))
        address = self._address_of(request.remote or "", forwarded_for)
        cookies = pairs_in(";".join(headers.getall("Cookie", ())))
        if host == self._host or label == "login":
            held = self._sessions.pass_in(cookies)
            return await entrance.answer(self._stores, request, address, held)
        directory, origin = await self._find(label)
        target = request.raw_path
        if not target.isascii() or "#" in target:
            target = quote(target, _ASCII, errors="surrogateescape")
        if directory.names.lacks_label(origin) and not self._sessions.pass_in(cookies):
            # Its label would be stored, and strangers could make up any number of them.
            return self._to_sign_in(Call(request, address, cookies, directory, origin, target))
        if directory.names.label_for(origin) != label:
            await save_long_names(self._stores, directory.names)
            return pages.redirect(directory.names.url_for(origin, target), status=307)
        target = restore_text(directory.names, target)
        return await self._serve(Call(request, address, cookies, directory, origin, target))

    async def _find(self, label: str) -> tuple[Directory, Origin]:
        """Return the origin that a name stands for, in any spelling that we or EZproxy give it."""
        directory = await self._directory.get()
        if (origin := directory.origin_of(label)) is None:
            directory = await self._directory.get(oldest=0)
            if label.startswith(LONG_PREFIX) and label.isascii():
                stored = await self._stores.run(lambda work: proxy_names.find(work.ledger, label))
                if long_origin := Origin.of(stored):
                    directory.names.long_origins[label] = long_origin
            origin = directory.origin_of(label)
        if origin is None:
            raise NotFound(_("The library has no database at this address."))
        return directory, origin

    async def _serve(self, call: Call) -> web.StreamResponse:
        if call.path == page_script.SCRIPT_PATH:
            script = page_script.script(call)
            await save_long_names(self._stores, call.directory.names)
            return script
        cross_origin.refuse_other_vendors(call)
        if cross_origin.is_preflight(call):
            return cross_origin.preflight_reply(call)
        host, admission = call.origin.host, None
        if held := self._sessions.pass_in(call.cookies):
            admission = await self._sessions.admit(held, call.address, host)
        elif not call.is_navigation:
            listings = call.directory.listings_of(host)
            admission = await self._sessions.admit_by_address(call.address, listings)
        if admission is None:
            return self._to_sign_in(call)
        if not admission.has_cookie:
            return await self._exchange(call, admission)
        if left := deleting_others(call.cookies, admission.standing.pseudonym, call.path):
            return pages.starting_afresh(call, left)
        if call.path == page_script.COOKIES_PATH:
            cookies = CookieExchange(self._stores, admission, call, admission.database.rules)
            await cookies.for_vendor()
            return web.Response(status=204, headers=await cookies.for_reader(()))
        return await self._exchange(call, admission)

    def _to_sign_in(self, call: Call) -> web.StreamResponse:
        if not call.is_navigation:
            raise NeedsSignIn
        return pages.redirect(pages.portal_link(self._stores.site.settings, call.url))

    async def _exchange(self, call: Call, admission: Admission) -> web.StreamResponse:
        with self._shared.transfers.running(admission, call.request.transport) as transfer:
            exchange = Exchange(self._shared, call, admission, transfer)
            try:
                return await exchange.run()
            finally:
                if self.access_log and exchange.status:
                    pseudonym = admission.standing.pseudonym
                    self.access_log.add(call, pseudonym, exchange.status, exchange.sent)


@asynccontextmanager
async def serving(site: Site, listener: socket.socket) -> AsyncIterator[None]:
    """Answer on the socket while the block runs. At its end, what was counted is stored."""
    stores, stopping = Stores(site), asyncio.Event()
    transfers = Transfers(stores)

    async def inspect() -> None:
        transfers.inspect()

    async with vendor_client(site.settings.proxy) as client, asyncio.TaskGroup() as chores:
        proxy = Proxy(Shared(stores, transfers, client))
        for chore in (
            inspect,
            transfers.save,
            *([proxy.access_log.save] if proxy.access_log else []),
        ):
            chores.create_task(_repeat(chore, stopping))
        server = web.Server(
            proxy,
            handler_cancellation=True,
            auto_decompress=False,
            access_log=None,
            logger=_SILENT,
            max_line_size=LONGEST_HEADER,
            max_field_size=LONGEST_HEADER,
            read_bufsize=64 * 1024,
        )
        runner = web.ServerRunner(server, shutdown_timeout=_GRACE_SECONDS)
        await runner.setup()
        await web.SockSite(runner, listener, backlog=2048).start()
        try:
            yield
        finally:
            await runner.cleanup()
            stopping.set()
    stores.close()


async def _repeat(chore: Callable[[], Awaitable[None]], stopping: asyncio.Event) -> None:
    """Do a chore at every tick, and once more after the last request has ended."""
    is_last = False
    while not is_last:
        with suppress(TimeoutError):
            await asyncio.wait_for(stopping.wait(), TICK_SECONDS)
        is_last = stopping.is_set()
        try:
            await chore()
        except Exception:
            log.exception("One of the proxy's chores failed")
