"""Relaying a WebSocket between a reader and a vendor."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

import aiohttp
from aiohttp import WSMsgType, web
from yarl import URL

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.proxy.headers import Headers
from mylib.server.proxy.dialling import VendorFailure, client_beside
from mylib.server.proxy.transfers import Transfer

_LARGEST_MESSAGE = 16 * 1024**2
_HEARTBEAT_SECONDS = 30
# These codes say that no code came, and must not be sent.
_UNSENDABLE_CODES = (None, 0, 1005, 1006, 1015)

Socket = web.WebSocketResponse | aiohttp.ClientWebSocketResponse


async def relay(
    client: aiohttp.ClientSession,
    request: web.BaseRequest,
    url: URL,
    headers: Headers,
    transfer: Transfer,
    accepted: Callable[[aiohttp.ClientResponse], Awaitable[Headers]],
) -> web.WebSocketResponse:
    """Connect both sides, and pass messages until either closes.

    `accepted` is given the vendor's handshake, and returns more headers for the reader's.
    """
    key = request.headers.get("Sec-WebSocket-Key", "")
    if not key.isascii() or not web.WebSocketResponse().can_prepare(request):
        raise Refusal(_("This is not a valid WebSocket request."))
    offered = request.headers.get("Sec-WebSocket-Protocol", "").replace(",", " ").split()
    handshakes = []

    async def without_redirects(
        asking: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """ws_connect would follow a redirect, to any host or address, and has no option for it."""
        reply = await send(asking)
        if reply.status != 101:
            reply.close()
            message = _("The vendor refused the WebSocket (HTTP {status}).", status=reply.status)
            raise VendorFailure(message)
        handshakes.append(reply)
        return reply

    async with (
        client_beside(client, without_redirects) as own,
        own.ws_connect(
            url, headers=headers, protocols=offered, max_msg_size=_LARGEST_MESSAGE
        ) as vendor,
    ):
        reader = web.WebSocketResponse(
            protocols=[vendor.protocol] if vendor.protocol else [],
            max_msg_size=_LARGEST_MESSAGE,
            heartbeat=_HEARTBEAT_SECONDS,
            compress=False,
        )
        reader.headers.extend(await accepted(handshakes[0]))
        await reader.prepare(request)
        transfer.may_stand_still = True
        await asyncio.gather(_pump(reader, vendor, transfer), _pump(vendor, reader, transfer))
    return reader


async def _pump(source: Socket, destination: Socket, transfer: Transfer) -> None:
    reason = ""
    with suppress(ConnectionError):  # The other pump sees its side close.
        while (message := await source.receive()).type in (WSMsgType.TEXT, WSMsgType.BINARY):
            data = message.data.encode() if message.type is WSMsgType.TEXT else message.data
            transfer.bytes += len(data)
            await destination.send_frame(data, message.type)
        reason = message.extra or ""
    code = source.close_code
    code = 1001 if code is None or code in _UNSENDABLE_CODES else code
    await destination.close(code=code, message=reason.encode())
