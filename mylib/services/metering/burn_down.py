"""What was left in each pool at the end of each day."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from mylib.ledger import pools, top_ups
from mylib.work import Work


class PoolDay(NamedTuple):
    pool: str
    day: date
    used: int
    left: int


def by_day(work: Work, days: Sequence[date]) -> list[PoolDay]:
    return [row for pool in pools.every_pool(work.ledger) for row in _of_pool(work, pool, days)]


def _of_pool(work: Work, pool: pools.Pool, days: Sequence[date]) -> Iterator[PoolDay]:
    used = Counter(pools.daily_use(work.ledger, pool.name, days[0]))
    bought: Counter[date] = Counter()
    for top_up in top_ups.of_pool(work.ledger, pool.name):
        if not top_up.cancelled and (day := work.local_time(top_up.at).date()) >= days[0]:
            bought[day] += top_up.bytes
    # Undoing all that has happened since gives the balance before the first day.
    left = pool.purchased - pool.used - bought.total() + used.total()
    for day in days:
        left += bought[day] - used[day]
        yield PoolDay(pool.name, day, used[day], left)
