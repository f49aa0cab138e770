"""Library cards, checked live by the library system."""

from dataclasses import dataclass
from datetime import date

from mylib.errors import Refusal, Unauthenticated
from mylib.i18n import _
from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.protocols import sip2_dates
from mylib.protocols.sip2 import LOST_FLAG, Patron, Sip2Error, Sip2Server
from mylib.security.authenticators.options import required, verifying_tls
from mylib.security.authenticators.upstream import Findings, UnreadableReply
from mylib.settings.upstreams import Sip2Settings


@dataclass(frozen=True, kw_only=True)
class Card(Identity):
    """A card whose PIN was right, though it may be lost, blocked or expired.

    `subject` is its number as the library system writes it, which need not be what was typed.
    """

    lost: bool
    blocked: bool = False


class WrongPin(WrongPassword):
    """The library system knows the card, by the number `card`, and refused the PIN."""

    def __init__(self, card: str) -> None:
        super().__init__()
        self.card = card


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
            separator=settings.separator,
            tls=verifying_tls(settings.ca_file, "mylib.sip2.ca_file") if settings.tls else None,
        )
        for name in ("institution", "user", "password", "location"):
            if not self._server.can_carry(getattr(settings, name)):
                raise Refusal(
                    _("SIP2 cannot carry the value of {name}.", name=f"mylib.sip2.{name}")
                )

    def is_online(self) -> bool:
        try:
            return self._server.is_online()
        except Sip2Error as error:
            raise UpstreamDown(error) from error

    def check(self, login: str, password: str, findings: Findings) -> Card | None:
        try:
            patron = self._server.ask_about(login, password)
        except Sip2Error as error:
            raise UpstreamDown(error) from error
        if patron is None or patron.denies("BL"):
            return None
        number = _card_number(patron, login)
        if not self._server.can_carry(number):
            number = ""
        if patron.denies("CQ"):
            raise WrongPin(number or login)
        if not (number and patron.affirms("BL") and (patron.affirms("CQ") or _lacks_cq(patron))):
            findings["unreadable"] = _(
                "A reader could not sign in, because the library system’s reply had no clear "
                "card number (AA) or answer (BL, CQ). Check mylib.sip2.separator, and the "
                "library system’s SIP2 settings."
            )
            raise UnreadableReply(may_be_refusal=bool(patron.fields.keys() & {"AA", "BL", "CQ"}))
        if _lacks_cq(patron) and not self._settings.allow_unchecked_pin:
            findings["no_pin_check"] = _(
                "A reader was refused, because the library system did not say whether the PIN "
                "is right (no CQ field). Turn on PIN checking for the portal’s SIP2 user."
            )
            message = _("The library system did not check your PIN. Please tell the library.")
            raise Unauthenticated(message, code="pin_unchecked")
        return Card(
            subject=number,
            name=patron.first("AE"),
            email=patron.first("BE"),
            roles=self._settings.roles,
            expires=self._last_day(patron, findings),
            lost=LOST_FLAG in patron.flags,
            blocked=any(flags <= patron.flags for flags in self._settings.blocking_flags),
        )

    def _last_day(self, patron: Patron, findings: Findings) -> date | None:
        """Read the first expiry field that holds a date. In doubt, take the earliest reading."""
        for code in self._settings.expiry_fields:
            days: set[date] = set()
            for text in filter(sip2_dates.is_meant_as_date, patron.fields.get(code, ())):
                readings = sip2_dates.readings(text, self._settings.date_order)
                days |= readings
                if not readings:
                    findings["unreadable_date"] = _(
                        "The library system gave “{text}” as a card’s last day, in the field "
                        "{code}. That cannot be read, so expired cards may be signing in. "
                        "Check mylib.sip2.expiry_fields.",
                        text=text[:40],
                        code=code,
                    )
                elif len(readings) > 1:
                    findings["date_order"] = _(
                        "The library system gave “{text}” as a card’s last day, which can be "
                        "read in two ways. The earlier day was taken. Set mylib.sip2.date_order.",
                        text=text[:40],
                    )
            if days:
                return min(days)
        return None


def _lacks_cq(patron: Patron) -> bool:
    return "CQ" not in patron.fields


def _card_number(patron: Patron, typed: str) -> str:
    """Return the system's own number for the card, or nothing if the reply leaves it in doubt.

    A reader who can edit their name could put a second AA field in it, with another's number.
    """
    numbers = set(patron.fields.get("AA", ()))
    if len(numbers) == 1:
        return numbers.pop()
    return next((each for each in numbers if each.casefold() == typed.casefold()), "")
