"""Library cards, checked live by the library system."""

import logging
from dataclasses import dataclass

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.protocols.sip2 import Patron, Sip2Error, Sip2Server
from mylib.security.authenticators.options import required, verifying_tls
from mylib.settings.upstreams import Sip2Settings

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Card(Identity):
    """A card whose PIN was right, though it may be lost or expired. `subject` is its number."""

    lost: bool


class Sip2Authenticator:
    def __init__(self, settings: Sip2Settings) -> None:
        self._settings = settings
        self._server = Sip2Server(
            *required(settings.address, "mylib.sip2.address"),
            timeout=settings.timeout,
            institution=settings.institution,
            user=settings.user,
            password=settings.password,
            location=settings.location,
            encoding=settings.encoding,
            checksum=settings.checksum,
            tls=verifying_tls(settings.ca_file, "mylib.sip2.ca_file") if settings.tls else None,
        )
        for name in ("institution", "user", "password", "location"):
            if not self._server.can_carry(getattr(settings, name)):
                raise Refusal(
                    _("SIP2 cannot carry the value of {name}.", name=f"mylib.sip2.{name}")
                )

    def authenticate(self, login: str, password: str) -> Card | None:
        try:
            patron = self._server.ask_about(login, password)
        except Sip2Error as error:
            raise UpstreamDown(error) from error
        if patron is None or not patron.affirms("BL"):
            return None
        if patron.first("AA").casefold() != login.casefold():
            # Or each spelling that the system tolerates would get an account of its own.
            log.warning("The library system answered for another card number than was typed.")
            raise WrongPassword
        if not self._pin_is_right(patron):
            raise WrongPassword
        return Card(
            subject=patron.first("AA"),
            name=patron.first("AE"),
            email=patron.first("BE"),
            roles=self._settings.roles,
            expires=patron.first_date(self._settings.expiry_fields),
            lost=patron.reported_lost,
        )

    def _pin_is_right(self, patron: Patron) -> bool:
        if "CQ" in patron.fields:
            return patron.affirms("CQ")
        if not self._settings.allow_unchecked_pin:
            log.warning("The library system did not say whether the PIN is right (no CQ field).")
        return self._settings.allow_unchecked_pin
