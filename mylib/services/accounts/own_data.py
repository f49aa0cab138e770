"""Everything that is held about one reader, for them to take away."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from mylib.ledger import activity
from mylib.ledger.events import note_of
from mylib.resources.reader import Reader
from mylib.services import tunnels
from mylib.services.accounts import passkeys, review_queue, vendor_accounts
from mylib.services.accounts.own_logins import active_logins
from mylib.services.accounts.readers import personal_rules
from mylib.services.proxy import records
from mylib.services.service_desk import problems
from mylib.services.vendors import consents, old_identifiers
from mylib.work import Work

# Named one by one, so that a secret added to an account later is not given out.
_ACCOUNT = ("login", "card", "name", "email", "language", "authenticator", "expires", "favourites")
_REAL_NAME = ("name", "document", "country", "masked", "seen", "rejection")
_EVENT = ("kind", "outcome", "database", "party", "channel", "address")


def own_data(work: Work, reader: Reader) -> Iterator[str]:
    """Yield all that we hold about a reader as one JSON object.

    It comes in pieces, because nothing bounds the number of events.
    """
    as_json = partial(json.dumps, ensure_ascii=False, default=str)
    yield as_json(_holdings(work, reader), indent=2).removesuffix("\n}") + ',\n  "events": ['
    for index, row in enumerate(activity.events_of(work.ledger, reader.id)):
        event = {"at": _when(work, row.at), "note": note_of(row)}
        event |= {name: getattr(row, name) for name in _EVENT}
        yield f"{',' if index else ''}\n    {as_json(event)}"
    yield "\n  ]\n}\n"


def _when(work: Work, moment: float) -> str:
    return work.local_time(moment).isoformat(timespec="seconds")


def _holdings(work: Work, reader: Reader) -> dict[str, Any]:
    when = partial(_when, work)
    pending = review_queue.pending_of(work, reader)
    real_name = pending._asdict() if pending else reader.verification
    return {
        "account": {name: getattr(reader, name) for name in _ACCOUNT},
        "created": when(reader.created) if reader.created else None,
        "roles": sorted(reader.roles_on(work.today)),
        "rules": [
            {"on": node.name, "rule": personal.rule, "until": personal.until}
            for node, personal in personal_rules(work, reader)
        ],
        "real_name": {name: real_name[name] for name in _REAL_NAME if name in real_name},
        "second_factor": {
            "authenticator_app": bool(reader.totp_secret),
            "at_every_sign_in": reader.needs_second_factor,
            "passkeys": [
                {"name": each.name, "added": when(each.added), "last_used": each.used or None}
                for each in passkeys.passkeys_of(reader)
            ],
        },
        "logins": [
            {"began": when(login.authenticated), "address": login.address, "browser": login.browser}
            for login in active_logins(work, reader)
        ],
        "consents": [
            {"vendor": a.vendor.id, "details": a.details, "agreed": a.agreed, "at": when(a.at)}
            for a in consents.answers_of(work, reader)
        ],
        "vendor_accounts": vendor_accounts.accounts_of(work, reader),
        "old_identifiers": old_identifiers.reader_data(work, reader),
        "traffic": tunnels.reader_data(work, reader),
        "proxy": records.reader_data(work, reader),
        "reported_problems": problems.reader_data(work, reader),
    }
