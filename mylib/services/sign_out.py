"""Ending a login."""

from mylib.ledger import logins
from mylib.ledger.events import Kind
from mylib.ledger.logins import Login
from mylib.work import Work


def sign_out(work: Work, login: Login, via: str) -> None:
    with work.ledger.transaction():
        logins.remove(work.ledger, login.id)
        work.record(Kind.SIGN_OUT, reader_id=login.reader_id, via=via)
