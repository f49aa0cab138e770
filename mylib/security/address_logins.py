"""Which account an e-mail address signs in to."""

from itertools import islice

from mylib.resources.reader import Reader
from mylib.security.authenticators import is_redirect
from mylib.text import normalise
from mylib.work import Work

# An imported list may give one placeholder address to thousands of readers.
_MOST_LOOKED_AT = 100


def accounts_at_address(work: Work, typed: str) -> list[Reader]:
    """Return the accounts that take a password and have this confirmed address.

    The address is a login only if there is exactly one. Disabled accounts count only if there are
    no others, since a replaced card leaves one behind.
    """
    if "@" not in normalise(typed):
        return []
    found = list(islice(work.library.readers.with_email(typed), _MOST_LOOKED_AT))
    if len(found) == _MOST_LOOKED_AT:
        return found
    confirmed = [
        each
        for each in found
        if not each.email_unconfirmed and not is_redirect(work, each.authenticator)
    ]
    return [each for each in confirmed if not each.disabled] or confirmed
