"""Two months of invented use, so that the demo's reports have something to show."""

import random
from datetime import date
from typing import Any

from mylib.demo.catalogue import DATABASES
from mylib.demo.library import POOL
from mylib.ledger import events, pools, top_ups
from mylib.ledger.events import Event, Kind
from mylib.resources.role import TIERS
from mylib.services.reporting.totals import DAY, SAMPLE, days_from, start_of
from mylib.work import Work

_DAYS = 60
_REFUSALS = ("not_entitled",) * 5 + ("onsite_only",) * 2 + ("daily_limit",)
# The last few stay unopened, for the list of unused databases.
_USED = DATABASES[:-4]


def invent_usage(work: Work) -> None:
    chance = random.Random(0)  # noqa: S311
    days = days_from(work.today - _DAYS * DAY, work.today - DAY)
    with work.ledger.transaction():
        top_ups.add(work.ledger, POOL, 500 * 10**9, start_of(work, days[0]), "", "Sample purchase")
        for day in days:
            happened = _one_day(work, day, chance)
            events.record(work.ledger, *happened)
            pools.charge(work.ledger, day, {POOL: len(happened) * 27 * 10**6}, {})


def _one_day(work: Work, day: date, chance: random.Random) -> list[Event]:
    opens = int(chance.uniform(130, 190) * (0.6 if day.weekday() >= 5 else 1))
    popularity = [1 / rank for rank in range(1, len(_USED) + 1)]

    def event(kind: Kind, **facts: Any) -> Event:
        at = start_of(work, day) + chance.uniform(8, 22) * 3600
        return Event(at, kind, via=SAMPLE, **facts)

    launches = [
        event(
            Kind.LAUNCH,
            outcome="open" if chance.random() < 0.94 else chance.choice(_REFUSALS),
            database=sample.id,
            tier=chance.choices(TIERS, (1, 5, 4))[0],
            channel="internet" if chance.random() < 0.7 else "onsite",
        )
        for sample in chance.choices(_USED, popularity, k=opens)
    ]
    sign_ins = [event(Kind.SIGN_IN) for _each in range(opens // 3)]
    registrations = [event(Kind.REGISTRATION) for _each in range(chance.randint(4, 16))]
    return launches + sign_ins + registrations
