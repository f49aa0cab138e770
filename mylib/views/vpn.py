"""Sending an internet reader to a gateway with a ticket."""

from pyramid.response import Response

from mylib.resources.database import Database
from mylib.services.opening.launch import Passage
from mylib.services.vpn import vpn_tickets
from mylib.views.web.rendering import page
from mylib.views.web.request import Request
from mylib.views.web.routing import send_to


def open_database(request: Request, passage: Passage, database: Database) -> Response:
    gateway = request.library.gateways[database.gateway]
    if gateway.launch_url:
        return send_to(vpn_tickets.launch_url(request.work, passage, database, gateway.launch_url))
    return page(
        request,
        "portal/vpn_ticket.jinja2",
        database=database,
        user=passage.reader.login,
        ticket=vpn_tickets.ticket_to_type(request.work, passage, database),
        minutes=vpn_tickets.TYPING_TIME // 60,
    )
