"""Mark the accounts whose readers may have chosen their own logins under the first release.

That release stored a language at every registration, and never took one away. Otherwise it stored
one only when a reader chose it, so a few accounts that staff made are marked too. That is the safe
mistake: they get no computed identifier, and a table can still give them their old one.
"""

from typing import Any

_BATCH = 1000


def apply(library: Any) -> None:
    connection = library._p_jar
    for count, reader in enumerate(library.readers, 1):
        if reader.language and reader.authenticator == "local" and reader.login != reader.card:
            reader.self_registered = True
        if count % _BATCH == 0:
            # This moves the changed readers out of memory.
            connection.transaction_manager.savepoint(optimistic=True)
            connection.cacheGC()
