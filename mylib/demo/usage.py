"""Invented use, so that the demo's reports have something to show.

The last two months are events. Before them, back to the start of last year, there are only totals.
"""

import random
from collections import Counter
from datetime import date
from typing import Any

from mylib.demo.catalogue import DATABASES
from mylib.demo.library import POOL
from mylib.demo.renewals import growth_of
from mylib.ledger import audiences, events, pools, top_ups, totals
from mylib.ledger.audiences import Audience, Facet
from mylib.ledger.events import Event, Kind
from mylib.ledger.totals import Measure, Tally
from mylib.resources.role import TIERS
from mylib.services.reporting.totals import DAY, SAMPLE, days_from, start_of
from mylib.work import Work

_DAYS = 60
_REFUSALS = ("not_entitled",) * 5 + ("onsite_only",) * 2 + ("daily_limit",)
# The last few stay unopened, for the list of unused databases.
_USED = DATABASES[:-4]
_POPULARITY = [1 / rank for rank in range(1, len(_USED) + 1)]
_TIERS = dict(zip(TIERS, (0.1, 0.5, 0.4), strict=True))
_CHANNELS = {"internet": 0.7, "onsite": 0.3}

# Hits by database, month, facet and key.
Groups = Counter[tuple[str, str, str, str]]


def invent_usage(work: Work) -> None:
    chance = random.Random(0)  # noqa: S311
    days = days_from(work.today - _DAYS * DAY, work.today - DAY)
    groups: Groups = Counter()
    with work.ledger.transaction():
        for day in days_from(date(work.today.year - 1, 1, 1), days[0] - DAY):
            tally = _earlier_day(work, day, chance, groups)
            totals.add_day(work.ledger, day, start_of(work, day + DAY), tally)
        top_ups.add(work.ledger, POOL, 500 * 10**9, start_of(work, days[0]), "", "Sample purchase")
        for day in days:
            happened = _one_day(work, day, chance)
            events.record(work.ledger, *happened)
            pools.charge(work.ledger, day, {POOL: len(happened) * 27 * 10**6}, {})
            _group_launches(groups, f"{day:%Y-%m}", happened)
        # The events name no reader, so the numbers of readers are invented too.
        counted = (Audience(*group, hits, round(hits**0.85)) for group, hits in groups.items())
        audiences.store(work.ledger, counted)


def _opens_on(day: date, chance: random.Random) -> int:
    return int(chance.uniform(130, 190) * (0.6 if day.weekday() >= 5 else 1))


def _earlier_day(work: Work, day: date, chance: random.Random, groups: Groups) -> Tally:
    tally: Tally = Counter()
    month, scale = f"{day:%Y-%m}", 0.94 * _opens_on(day, chance) / sum(_POPULARITY)
    for sample, popularity in zip(_USED, _POPULARITY, strict=True):
        growth = 1 if day.year == work.today.year else growth_of(sample)
        if hits := int(scale * popularity / growth + chance.random()):
            tally[Measure.DATABASE, sample.id] = hits
            groups[sample.id, month, Facet.OPENS.value, ""] += hits
            for facet, shares in ((Facet.TIER, _TIERS), (Facet.CHANNEL, _CHANNELS)):
                for key in chance.choices(list(shares), list(shares.values()), k=hits):
                    tally[Measure(facet.value), key] += 1
                    groups[sample.id, month, facet.value, key] += 1
    tally[Measure.EVENT, SAMPLE] = 1
    tally[Measure.EVENT, Kind.REGISTRATION.value] = chance.randint(4, 16)
    return tally


def _group_launches(groups: Groups, month: str, happened: list[Event]) -> None:
    for event in (each for each in happened if each.kind is Kind.LAUNCH):
        opened = [(Facet.OPENS, ""), (Facet.TIER, event.tier), (Facet.CHANNEL, event.channel)]
        for facet, key in opened if event.outcome == "open" else [(Facet.REFUSAL, event.outcome)]:
            groups[event.database, month, facet.value, key] += 1


def _one_day(work: Work, day: date, chance: random.Random) -> list[Event]:
    opens = _opens_on(day, chance)

    def event(kind: Kind, **facts: Any) -> Event:
        at = start_of(work, day) + chance.uniform(8, 22) * 3600
        return Event(at, kind, via=SAMPLE, **facts)

    launches = [
        event(
            Kind.LAUNCH,
            outcome="open" if chance.random() < 0.94 else chance.choice(_REFUSALS),
            database=sample.id,
            tier=chance.choices(TIERS, list(_TIERS.values()))[0],
            channel="internet" if chance.random() < _CHANNELS["internet"] else "onsite",
        )
        for sample in chance.choices(_USED, _POPULARITY, k=opens)
    ]
    sign_ins = [event(Kind.SIGN_IN) for _each in range(opens // 3)]
    registrations = [event(Kind.REGISTRATION) for _each in range(chance.randint(4, 16))]
    return launches + sign_ins + registrations
