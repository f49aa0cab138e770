"""The keys that sign our SAML messages, and rolling over from one to the next.

Every key is published. A new one waits as `next` until vendors have learnt it, and the one that it
replaces stays as `previous` until nothing that it signed is still on its way.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from mylib import routes
from mylib.errors import Conflict
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.protocols.saml.keys import KEY_SIZES, KeyPair, expiry, fingerprint
from mylib.security.saml_keys import CURRENT, NEXT, PREVIOUS, PURPOSE, STAGES, key_pairs
from mylib.work import Work

WARNING_DAYS = 90


class Published(NamedTuple):
    stage: str
    expires: date
    fingerprint: str


def ensure_signing_key(work: Work) -> None:
    """Generate the signing key if there is none. This runs whenever a site is opened."""
    if CURRENT not in work.library.signing_keys:
        _store(work, CURRENT, KeyPair.generate(work.settings.host))


def signing_key(work: Work) -> KeyPair:
    return key_pairs(work)[0]


def encryption_certificate(work: Work) -> str:
    """Return the certificate to encrypt to: that of the key which will outlast the rollover."""
    return key_pairs(work)[1 if NEXT in work.library.signing_keys else 0].certificate


def published(work: Work) -> list[Published]:
    stages = [stage for stage in STAGES if stage in work.library.signing_keys]
    return [
        Published(stage, expiry(pair.certificate).date(), fingerprint(pair.certificate))
        for stage, pair in zip(stages, key_pairs(work), strict=True)
    ]


def add_key(work: Work, bits: int = KEY_SIZES[0]) -> Message:
    _refuse_second_rollover(work)
    _store(work, NEXT, KeyPair.generate(work.settings.host, bits=bits))
    return _done(work, _("Published a new signing key. Switch to it once every vendor has it."))


def adopt_key(work: Work, pair: KeyPair) -> Message:
    """Publish an existing pair as the next key, such as that of a provider that we replace."""
    if any(each.certificate == pair.certificate for each in key_pairs(work)):
        raise Conflict(_("We already have this key."))
    _refuse_second_rollover(work)
    _store(work, NEXT, pair)
    return _done(work, _("Took over the key pair. Switch keys to sign with it."))


def switch_key(work: Work) -> Message:
    """Start signing with the next key.

    Before the old key is retired, switching again goes back to it.
    """
    stored = work.library.signing_keys
    if NEXT in stored:
        stored[PREVIOUS], stored[CURRENT] = stored[CURRENT], stored.pop(NEXT)
        return _done(work, _("The new key now signs. Retire the old one when all is well."))
    if PREVIOUS in stored:
        stored[NEXT], stored[CURRENT] = stored[CURRENT], stored.pop(PREVIOUS)
        return _done(work, _("The old key signs again."))
    raise Conflict(_("There is only one key. Add a new one first."))


def retire_key(work: Work) -> Message:
    stored = work.library.signing_keys
    if not (stored.pop(PREVIOUS, None) or stored.pop(NEXT, None)):
        raise Conflict(_("There is only one key. Add a new one first."))
    return _done(work, _("Retired the key that was not signing."))


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    expires = published(work)[0].expires
    if expires < work.today:
        message = _("Our SAML certificate expired on {day}. Roll the key over.", day=expires)
        yield message, routes.SIGNING_KEYS
    elif (expires - work.today).days <= WARNING_DAYS:
        message = _("Our SAML certificate is valid until {day}. Roll the key over.", day=expires)
        yield message, routes.SIGNING_KEYS


def _refuse_second_rollover(work: Work) -> None:
    if len(work.library.signing_keys) > 1:
        raise Conflict(_("A key rollover is already under way. Finish it first."))


def _store(work: Work, stage: str, pair: KeyPair) -> None:
    work.library.signing_keys[stage] = work.keys.seal(PURPOSE, pair.to_pem().encode())
    work.library.revise()


def _done(work: Work, note: Message) -> Message:
    work.library.revise()
    work.audit(Kind.SYSTEM, note)
    return note
