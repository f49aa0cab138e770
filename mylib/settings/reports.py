from dataclasses import dataclass

from mylib.settings.values import Positive, Seconds, Size


@dataclass(frozen=True)
class ReportSettings:
    """How long history is kept, and when a reader is flagged for staff to look at."""

    keep_events: Seconds = 400 * 86400
    """How long events, tunnels, problem reports, missed searches, and each reader's daily traffic
    and use of the proxy are kept. If it is shorter than a month, a month's number of readers can
    only be given as "at least".
    """
    flag_opens: Positive = 200
    """A reader with this many opens in 24 hours is flagged."""
    flag_addresses: Positive = 6
    """So is one with opens from this many addresses in 24 hours."""
    flag_traffic: Size = 2 * 10**9
    """So is one with this much traffic today or yesterday."""
