"""Removing what has expired or been deleted."""

import time

from mylib.ledger import (
    alerts,
    counters,
    logins,
    logout_notices,
    problem_reports,
    proxy_cookies,
    proxy_names,
    proxy_troubles,
    proxy_visits,
    tickets,
    vendor_logins,
)
from mylib.site import Site
from mylib.work import Work

# A backup or an export reads one moment, and needs that moment's objects until it ends.
_OLD_VERSIONS_KEPT = 2 * 3600


def remove_expired(work: Work) -> None:
    of_proxy = proxy_cookies, proxy_names, proxy_troubles, proxy_visits
    for table in (alerts, logins, tickets, counters, vendor_logins, logout_notices, *of_proxy):
        table.remove_expired(work.ledger, work.now)
    problem_reports.remove_before(work.ledger, work.now - work.settings.reports.keep_events)


def pack(site: Site) -> None:
    """Pack the object store, which keeps deleted and overwritten data until then."""
    site.zodb.pack(time.time() - _OLD_VERSIONS_KEPT)
