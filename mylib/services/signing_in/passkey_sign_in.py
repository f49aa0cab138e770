"""Signing in with a passkey and nothing else."""

from mylib.errors import Refusal, Unauthenticated
from mylib.i18n import _
from mylib.ledger.events import Kind
from mylib.resources.reader import LOCAL, Reader
from mylib.security.freshness import PASSKEY, Authentication
from mylib.services.accounts import passkeys
from mylib.services.accounts.readers import refuse_barred
from mylib.work import Work


def is_offered(work: Work) -> bool:
    return LOCAL in work.settings.authenticators and passkeys.are_offered(work)


def check_passkey(work: Work, asker: str, sent: str, address: str) -> tuple[Reader, Authentication]:
    """Return the passkey's owner with their proof, or raise. Either way it leaves an event."""
    reader = None
    try:
        reader = passkeys.owner_named_in(work, sent)
        reader = passkeys.check(work, reader, asker, sent)
        refuse_barred(work, reader)
        if not passkeys.suffice_for(work, reader):
            message = _(
                "Another system checks who you are, so sign in the usual way first. "
                "Your passkey serves as the second step."
            )
            raise Unauthenticated(message, code="passkey_alone")
    except Refusal as refusal:
        reader_id = reader and reader.id
        work.record(
            Kind.SIGN_IN, outcome=refusal.code, reader_id=reader_id, address=address, via=PASSKEY
        )
        raise
    work.record(Kind.SIGN_IN, reader_id=reader.id, address=address, via=PASSKEY)
    return reader, Authentication(work.now, LOCAL, (PASSKEY,))
