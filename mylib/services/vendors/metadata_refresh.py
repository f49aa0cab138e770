"""Fetching metadata again from where it came. The last good copy stays until it expires."""

from collections import defaultdict
from functools import partial
from math import inf
from time import monotonic
from typing import NamedTuple

from mylib.errors import Refusal
from mylib.i18n import Message, _
from mylib.ledger.events import Kind
from mylib.resources.vendor import Federation, Vendor
from mylib.services.vendors.federations import fed_by_url, note_providers, source_of
from mylib.services.vendors.metadata_sources import (
    Conditions,
    Contents,
    Source,
    Unchanged,
    read_url,
    unreachable,
)
from mylib.services.vendors.vendors import add_listed_vendor, start_grace, withdraw
from mylib.site import Site
from mylib.work import Work

_ACTOR = "(metadata refresh)"
_MOST_TIMEOUTS = 2
# An entry with one of these refusals no longer describes a service provider that we can answer.
_NO_LONGER_LISTED = ("not_found", "wrong_role", "saml1_only", "no_endpoint")


class _Download(NamedTuple):
    source: Source
    # An MDQ service is asked once for each vendor.
    only: str = ""


class _Needs(NamedTuple):
    entity_ids: set[str]
    with_index: bool
    conditions: Conditions


def refresh_all(site: Site) -> list[Message]:
    """Refresh all metadata that has a URL, and return what failed.

    Each source is downloaded once, outside any transaction, and only if it has changed.
    """
    failures = []
    wasted: dict[Source, float] = defaultdict(float)
    for download, needs in site.run(_downloads).items():
        source, started = download.source, monotonic()
        found: Contents | Refusal
        try:
            # An MDQ service that hangs would otherwise be waited for once for every vendor.
            if wasted[source] > _MOST_TIMEOUTS * site.settings.saml.metadata_timeout:
                raise unreachable(source.url, _("It does not answer in time."))
            found = read_url(
                site.settings,
                source,
                needs.entity_ids,
                with_index=needs.with_index,
                conditions=needs.conditions,
            )
        except Unchanged:
            continue
        except Refusal as refusal:
            found = refusal
            wasted[source] += monotonic() - started
        failures += site.run(partial(_apply, download=download, needs=needs, found=found), _ACTOR)
    return failures


def _targets(work: Work) -> dict[_Download, list[Federation | Vendor]]:
    targets: dict[_Download, list[Federation | Vendor]] = {}
    for each in fed_by_url(work):
        if not each.source_is_mdq:
            targets.setdefault(_Download(source_of(each)), []).append(each)
        elif isinstance(each, Vendor):
            targets[_Download(source_of(each), each.id)] = [each]
    return targets


def _downloads(work: Work) -> dict[_Download, _Needs]:
    return {download: _needs(work, targets) for download, targets in _targets(work).items()}


def _needs(work: Work, targets: list[Federation | Vendor]) -> _Needs:
    # "Unchanged" will do only if all hold the same copy, and nothing is wrong with it.
    held = {
        () if each.refresh_failed or (each.valid_until or inf) < work.now else each.conditions
        for each in targets
    }
    return _Needs(
        {each.id for each in targets if isinstance(each, Vendor)},
        any(isinstance(each, Federation) for each in targets),
        held.pop() if len(held) == 1 else (),
    )


def _apply(
    work: Work, download: _Download, needs: _Needs, found: Contents | Refusal
) -> list[Message]:
    failures = []
    for each in _targets(work).get(download, ()):
        # One that was added during the download was not looked for.
        is_covered = each.id in needs.entity_ids if isinstance(each, Vendor) else needs.with_index
        if is_covered and (refusal := _update(work, each, found)):
            if not each.refresh_failed:
                each.refresh_failed = True
            if isinstance(each, Vendor):
                refusal = _act_on(work, each, found, refusal)
            party = each.id if isinstance(each, Vendor) else each.source_url
            note = _("Refreshing {name} failed: {cause}", name=party, cause=refusal.message)
            work.record(Kind.SAML, note, outcome=refusal.code, party=party)
            failures.append(note)
    return failures


def _update(work: Work, target: Federation | Vendor, found: Contents | Refusal) -> Refusal | None:
    if isinstance(found, Refusal):
        return found
    try:
        if isinstance(target, Federation):
            note_providers(target, found)
        else:
            add_listed_vendor(work, found.entry(target.id), source_of(target))
    except Refusal as refusal:
        return refusal
    return None


def _act_on(work: Work, vendor: Vendor, found: Contents | Refusal, refusal: Refusal) -> Refusal:
    """Tell a withdrawal or an expiry from a mere failure, and return the refusal to report."""
    if isinstance(found, Contents) and found.is_aggregate and refusal.code in _NO_LONGER_LISTED:
        withdraw(work, vendor)
        message = _("Its federation has withdrawn it. {cause}", cause=refusal.message)
        return Refusal(message, code="withdrawn")
    if refusal.code == "expired":
        start_grace(work, vendor)
    return refusal
