from dataclasses import dataclass

from mylib.settings.values import Positive, Seconds, Size


@dataclass(frozen=True)
class ReportSettings:
    keep_events: Seconds = 400 * 86400
    # A reader is flagged on reaching one of these within a day.
    flag_opens: Positive = 200
    flag_addresses: Positive = 6
    flag_traffic: Size = 2 * 10**9
