"""The passkeys' pages, which the tour's site would not offer, since its URL is an address."""

from unittest.mock import patch

from mylib.demo.library import PASSWORD
from mylib.protocols import passkeys
from mylib.services.accounts import readers
from tests.support.passkeys import Device, options_on, send

LOGIN = "sample-passkey"


def furnish(work):
    readers.add_reader(work, LOGIN, PASSWORD)


def visit(tour):
    client, device = tour.client(LOGIN), Device(tour.portal.url)
    with patch.object(passkeys, "work_at", return_value=True):
        tour.keep("passkey-add", client.get("/account/passkeys/add"))
        offer = client.submit("/account/passkeys/add", name="My phone", current=PASSWORD)
        send(client, tour.keep("passkey-make", offer), device.create(options_on(offer)))
        listed = tour.keep("passkey-list", client.get("/account/security"))
        tour.keep("passkey-remove", listed.click(href="passkeys/.*/remove"))
        tour.keep("second-factor-when", client.get("/account/second-factor/when"))
        tour.keep("passkey-step", client.get("/login/code?again=true"))
