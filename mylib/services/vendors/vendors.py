"""Adding, changing and removing vendors."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import MAXYEAR, UTC, datetime, timedelta
from typing import Any

from mylib.errors import Conflict, NotFound, Refusal
from mylib.i18n import Message, _, listed
from mylib.ledger import consents, old_identifiers, vendor_failures, vendor_feed, vendor_logins
from mylib.ledger.events import Kind
from mylib.protocols.cas import Service
from mylib.protocols.saml import names, xml
from mylib.protocols.saml.encryption import or_gcm
from mylib.protocols.saml.keys import NO_EXPIRY, expiry
from mylib.protocols.saml.metadata import ServiceProvider, read_service_provider
from mylib.resources.vendor import CAS, SAML, ProtocolName, Vendor
from mylib.services.vendors.attributes import IDENTIFYING, is_anonymous, proposed_attributes
from mylib.services.vendors.metadata_sources import Entry, Source
from mylib.text import printable, sort_key
from mylib.work import Work

WARNING_DAYS = 30
# Expired metadata serves for this many more whole days, which covers a weekend's outage.
GRACE_DAYS = 3
FAILURE_DAYS = 7
_MOST_FAILURES = 20
_NO_SOURCE = Source()


def all_vendors(work: Work) -> list[Vendor]:
    return sorted(work.library.vendors.values(), key=lambda vendor: sort_key(vendor.title))


def vendor_by_key(work: Work, key: str) -> Vendor:
    vendor: Vendor
    for vendor in work.library.vendors.values():
        if vendor.key == key:
            return vendor
    raise NotFound(_("There is no such vendor."))


def find_vendor(work: Work, vendor_id: str) -> Vendor:
    vendor: Vendor | None = work.library.vendors.get(vendor_id)
    if vendor is None:
        message = _("The library has no vendor {name}.", name=vendor_id[:300])
        raise NotFound(message, code="unknown_vendor")
    return vendor


def provider_of(work: Work, vendor: Vendor) -> ServiceProvider:
    def read() -> ServiceProvider:
        provider = _read(vendor.metadata)
        return (
            replace(provider, ciphers=or_gcm(provider.ciphers)) if vendor.assume_gcm else provider
        )

    return work.cached("vendor metadata", vendor.id, read, keep=2048)


def add_saml_vendor(work: Work, metadata: bytes, source: Source = _NO_SOURCE) -> Vendor:
    """Add a vendor from its own EntityDescriptor."""
    return add_listed_vendor(work, Entry(metadata), source)


def add_listed_vendor(work: Work, entry: Entry, source: Source = _NO_SOURCE) -> Vendor:
    """Add a vendor from a metadata file's entry. One that is already there keeps its settings."""
    metadata, provider = entry.metadata, _read(entry.metadata)
    valid_until = min(filter(None, (provider.valid_until, entry.valid_until)), default=None)
    if valid_until and valid_until < datetime.fromtimestamp(work.now, UTC):
        time = xml.instant(valid_until)
        raise Refusal(_("The metadata expired on {time}.", time=time), code="expired")
    known: Vendor | None = work.library.vendors.get(provider.entity_id)
    if known and known.protocol != SAML:
        raise Conflict(_("{name} is already a vendor.", name=known.id))
    vendor = known or _add_provider(work, provider)
    _refuse_missing_keys(provider, vendor.encrypt_assertions, vendor.require_signed_requests)
    values = {"source_url": source.url, "source_certificate": source.certificate}
    if _set(vendor, metadata=metadata, **values) and known:
        work.audit(
            Kind.VENDOR, _("Updated the metadata of {name}.", name=vendor.title), party=vendor.id
        )
    if vendor.withdrawn:
        note = _("{name} is no longer withdrawn.", name=vendor.title)
        work.audit(Kind.VENDOR, note, party=vendor.id)
    _set(vendor, refresh_failed=False, withdrawn=False, in_aggregate=entry.in_aggregate)
    _set(vendor, source_is_mdq=source.is_mdq, conditions=entry.conditions)
    # A date in the last year that there is means no end, and leaves no room for the grace.
    ends = valid_until.timestamp() if valid_until and valid_until.year < MAXYEAR else None
    _set_validity(work, vendor, ends)
    return vendor


def withdraw(work: Work, vendor: Vendor) -> None:
    """Stop signing readers in to the vendor, until it has good metadata again."""
    if _set(vendor, withdrawn=True):
        work.audit(Kind.VENDOR, _withdrawn(vendor), party=vendor.id)


def start_grace(work: Work, vendor: Vendor) -> None:
    """Count our copy as expired from now at the latest, because its source says that it is."""
    _set_validity(work, vendor, min(vendor.valid_until or work.now, work.now))


def _set_validity(work: Work, vendor: Vendor, valid_until: float | None) -> None:
    day = None if valid_until is None else work.local_time(valid_until).date()
    _set(vendor, valid_until=valid_until, last_day=day and day + timedelta(GRACE_DAYS))


def why_stopped(work: Work, vendor: Vendor) -> Message | None:
    """Say why readers are not signed in to the vendor, if they are not."""
    if vendor.is_trusted(work.today):
        return None
    if vendor.withdrawn:
        return _withdrawn(vendor)
    return _(
        "The metadata of {name} has expired, so readers cannot sign in to it. Update its metadata.",
        name=vendor.title,
    )


def _withdrawn(vendor: Vendor) -> Message:
    return _(
        "{name} has been withdrawn from its federation, so readers cannot sign in to it.",
        name=vendor.title,
    )


def add_cas_vendor(work: Work, prefix: str) -> Vendor:
    service = Service.parse(prefix)
    vendor: Vendor
    for vendor in work.library.vendors.values():
        if vendor.protocol == CAS and Service.parse(vendor.id) == service:
            return vendor
    if prefix in work.library.vendors:
        raise Conflict(_("{name} is already a vendor.", name=prefix))
    return _add(work, prefix, CAS, "")


def update_vendor(work: Work, vendor: Vendor, **values: Any) -> None:
    def after(name: str) -> Any:
        return values.get(name, getattr(vendor, name))

    if vendor.has_metadata:
        provider = provider_of(work, vendor)
        _refuse_missing_keys(
            provider, after("encrypt_assertions"), after("require_signed_requests")
        )
    if after("name_id_format") == names.EMAIL and "mail" not in after("attributes"):
        message = _("To name readers by e-mail address, release the address too.")
        raise Refusal(message, field="name_id_format")
    if after("is_anonymous") and (lasting := sorted(IDENTIFYING.intersection(after("attributes")))):
        message = _("An anonymous vendor cannot be given {names}.", names=listed(lasting))
        raise Refusal(message, field="attributes")
    if "name" in values:
        values["name"] = " ".join(printable(values["name"]).split())
    if changed := _set(vendor, **values):
        what = ", ".join(
            f"{name} = {json.dumps(values[name], ensure_ascii=False)}" for name in changed
        )
        work.audit(
            Kind.VENDOR, _("Changed {name}: {what}", name=vendor.title, what=what), party=vendor.id
        )


def remove_vendor(work: Work, vendor: Vendor) -> None:
    if using := [
        each.title for each in work.library.databases.values() if each.vendor == vendor.id
    ]:
        message = _("These databases still use this vendor: {names}", names=listed(using[:10]))
        raise Conflict(message)
    vendor_id, key = vendor.id, vendor.key

    def forget() -> None:
        consents.remove(work.ledger, vendor=vendor_id)
        vendor_logins.take(work.ledger, vendor=vendor_id)
        vendor_feed.forget_vendor(work.ledger, key)

    del work.library.vendors[vendor_id]
    work.library.revise()
    work.audit(Kind.VENDOR, _("Removed the vendor {name}.", name=vendor.title), party=vendor_id)
    work.after_commit(forget)


def recent_failures(work: Work, vendor: Vendor | None = None) -> Sequence[Any]:
    start = work.now - FAILURE_DAYS * 86400
    return vendor_failures.since(work.ledger, start, vendor.id if vendor else "", _MOST_FAILURES)


def warnings(work: Work) -> Iterator[tuple[Message, str]]:
    for federation in work.library.federations.values():
        if federation.refresh_failed:
            yield _refresh_failed(federation.name), federation.path
    for vendor in work.library.vendors.values():
        yield from ((message, vendor.path) for message in warnings_about(work, vendor))


def warnings_about(work: Work, vendor: Vendor) -> Iterator[Message]:
    if stopped := why_stopped(work, vendor):
        yield stopped
        return
    if vendor.refresh_failed:
        yield _refresh_failed(vendor.title)
    if vendor.has_metadata:
        provider = provider_of(work, vendor)
        yield from _expiry_warnings(work, vendor, provider)
        yield from _key_warnings(work, vendor, provider)


def _refresh_failed(name: str) -> Message:
    return _(
        "The metadata of {name} could not be refreshed. The last good copy is in use.", name=name
    )


def _expiry_warnings(work: Work, vendor: Vendor, provider: ServiceProvider) -> Iterator[Message]:
    if vendor.valid_until is None:
        # Metadata that version 1.0 stored has no last day until it is next saved or refreshed.
        if provider.valid_until and provider.valid_until.timestamp() < work.now:
            yield _("The metadata of {name} has expired, and is still in use.", name=vendor.title)
        return
    day = work.local_time(vendor.valid_until).date()
    values = {"name": vendor.title, "day": day, "last": vendor.last_day}
    is_renewed = vendor.source_url and not vendor.refresh_failed
    if vendor.valid_until <= work.now:
        yield _(
            "The metadata of {name} expired on {day}. Unless it is updated, readers cannot sign in "
            "to it after {last}.",
            **values,
        )
    elif not is_renewed and (day - work.today).days <= WARNING_DAYS:
        yield _(
            "The metadata of {name} expires on {day}. Unless it is updated, readers cannot sign in "
            "to it after {last}.",
            **values,
        )


def _key_warnings(work: Work, vendor: Vendor, provider: ServiceProvider) -> Iterator[Message]:
    for number in provider.unreadable_keys:
        yield _(
            "Certificate {number} in the metadata of {name} cannot be read as an RSA or elliptic "
            "key, and is not used. Ask for corrected metadata.",
            number=number,
            name=vendor.title,
        )
    certificates = provider.signing_certificates + provider.encryption_certificates
    last = max(map(expiry, certificates), default=NO_EXPIRY).date()
    values = {"name": vendor.title, "day": last}
    if last < work.today:
        yield _("The certificate of {name} expired on {day}. Ask for its new metadata.", **values)
    elif (last - work.today).days <= WARNING_DAYS:
        yield _(
            "The certificate of {name} is valid until {day}. Ask for its new metadata.", **values
        )


def _read(metadata: bytes) -> ServiceProvider:
    return read_service_provider(xml.parse(metadata, len(metadata)))


def _add_provider(work: Work, provider: ServiceProvider) -> Vendor:
    """Add a SAML vendor, with the settings that its metadata suggests."""
    vendor = _add(work, provider.entity_id, SAML, provider.name)
    _set(
        vendor,
        attributes=proposed_attributes(provider),
        is_anonymous=is_anonymous(provider),
        has_old_identifiers=old_identifiers.has_any(work.ledger, vendor.id),
    )
    return vendor


def _add(work: Work, vendor_id: str, protocol: ProtocolName, name: str) -> Vendor:
    vendor = work.library.vendors[vendor_id] = Vendor(vendor_id, protocol)
    vendor.name = name
    work.library.revise()
    work.audit(Kind.VENDOR, _("Added the vendor {name}.", name=vendor.title), party=vendor_id)
    return vendor


def _set(vendor: Vendor, **values: Any) -> list[str]:
    """Set the vendor's values, and return the names of those that changed.

    Only what differs is written, since any write empties every cache.
    """
    changed = [name for name, value in values.items() if getattr(vendor, name) != value]
    for name in changed:
        setattr(vendor, name, values[name])
    return changed


def _refuse_missing_keys(provider: ServiceProvider, encrypt: bool, require_signed: bool) -> None:
    if encrypt and not provider.encryption_certificates:
        message = _("Assertions are to be encrypted, but the metadata has no RSA key for that.")
        raise Refusal(message, code="no_key", field="encrypt_assertions")
    if require_signed and not provider.signing_certificates:
        message = _("Requests are to be signed, but the metadata has no key for that.")
        raise Refusal(message, code="no_key", field="require_signed_requests")
