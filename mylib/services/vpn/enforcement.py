"""Ending tunnels that may no longer be open, by Disconnect-Request."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from mylib.errors import Conflict, Unavailable
from mylib.i18n import Message, _
from mylib.ledger import disconnects, pools, tunnels
from mylib.ledger.disconnects import BY_MANAGER, DELETED
from mylib.ledger.events import Kind
from mylib.protocols.radius.client import RadiusClient
from mylib.resources.gateway import Gateway
from mylib.security.channel import Channel
from mylib.security.decision import Circumstances, Outcome, circumstances_of
from mylib.services.opening.launch import Refused, open_at_gateway
from mylib.services.vpn.gateways import secret_of
from mylib.settings.values import host_port
from mylib.work import Work

_REASONS: dict[str, Message] = {
    BY_MANAGER: _("a manager asked"),
    DELETED: _("the account was deleted"),
    Outcome.DISABLED: _("the account is disabled"),
    Outcome.TRAFFIC_EXHAUSTED: _("the pool is empty"),
    Outcome.DAILY_LIMIT: _("the daily cap is reached"),
}


class Order(NamedTuple):
    """One Disconnect-Request. It holds nothing persistent, so any thread can send it."""

    client: RadiusClient
    tunnel: Any

    def send(self) -> Message | None:
        """What went wrong, or None once the tunnel is gone."""
        tunnel = self.tunnel
        try:
            answer = self.client.disconnect(tunnel.user_name, tunnel.session_id, tunnel.address)
        except Unavailable as silence:
            return silence.message
        if answer.tunnel_is_gone:
            return None
        return _("The gateway refused, with Error-Cause {cause}.", cause=answer.error_cause or "-")


def reason_in_words(reason: str) -> Message:
    return _REASONS.get(reason, _("the reader's rights have ended"))


def review_tunnels(work: Work) -> None:
    """Queue each open tunnel that the decision no longer allows, and spare those it does again."""
    for gateway in _able_to_disconnect(work):
        for tunnel, reason in _verdicts(work, gateway):
            if tunnel.disconnect_reason in (BY_MANAGER, DELETED):
                continue
            if reason and (reason != tunnel.disconnect_reason or not tunnel.disconnect_due):
                disconnects.request(work.ledger, gateway.name, tunnel.id, reason, work.now)
            elif not reason and tunnel.disconnect_reason:
                disconnects.withdraw(work.ledger, tunnel.id, tunnel.disconnect_reason)


def disconnect_by_hand(work: Work, gateway: Gateway, tunnel_id: int) -> None:
    if not gateway.disconnect:
        raise Conflict(_("This gateway has no disconnect address."))
    with work.ledger.transaction():
        tunnel = disconnects.request(work.ledger, gateway.name, tunnel_id, BY_MANAGER, work.now)
        if tunnel is None:
            raise Conflict(_("That tunnel has already ended."))
        note = _("Asked for a tunnel to be disconnected.")
        facts = {"actor": work.actor, "party": gateway.name, "reader_id": tunnel.reader_id}
        work.record(Kind.GATEWAY, note, **facts)


def take_orders(work: Work, most: int) -> list[Order]:
    clients = {
        each.name: RadiusClient(*host_port(each.disconnect), secret_of(work, each), timeout=1.5)
        for each in _able_to_disconnect(work)
    }
    due = disconnects.claim(work.ledger, list(clients), work.now, most) if clients else ()
    return [Order(clients[tunnel.gateway], tunnel) for tunnel in due]


def report_order(work: Work, order: Order, trouble: Message | None) -> None:
    tunnel = order.tunnel
    facts = {"party": tunnel.gateway, "reader_id": tunnel.reader_id, "via": "disconnect"}
    if trouble is None:
        note = _(
            "Disconnected, because {reason}.", reason=reason_in_words(tunnel.disconnect_reason)
        )
        with work.ledger.transaction():
            disconnects.settle(work.ledger, tunnel.id, work.now)
            work.record(Kind.RADIUS, note, **facts)
    elif tunnel.disconnect_attempts == 1:
        work.record(Kind.RADIUS, trouble, outcome="disconnect_failed", **facts)


def _able_to_disconnect(work: Work) -> list[Gateway]:
    return [gateway for gateway in work.library.gateways.values() if gateway.disconnect]


def _verdicts(work: Work, gateway: Gateway) -> Iterator[tuple[Any, str]]:
    """Each open tunnel, with the reason to end it or none."""
    is_dry = gateway.pool and gateway.pool not in pools.with_traffic(work.ledger)
    decided: dict[Circumstances, str] = {}
    for tunnel in tunnels.open_at(work.ledger, gateway.name):
        if tunnel.seen > work.now:
            # Its reader or their rights may be newer than this view of the library.
            continue
        if tunnel.reader_id is None:
            yield tunnel, Outcome.TRAFFIC_EXHAUSTED.value if is_dry else ""
        elif (reader := work.library.readers.get(tunnel.reader_id)) is None:
            yield tunnel, DELETED
        else:
            given = circumstances_of(work, reader, Channel.INTERNET)
            if given not in decided:
                try:
                    open_at_gateway(work, reader, gateway.name)
                    decided[given] = ""
                except Refused as refusal:
                    decided[given] = str(refusal.code)
            yield tunnel, decided[given]
