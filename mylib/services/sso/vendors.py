"""Adding, changing and removing vendors."""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from mylib.errors import Conflict, NotFound, Refusal
from mylib.i18n import Message, _, listed
from mylib.ledger import consents, vendor_failures, vendor_feed, vendor_logins
from mylib.ledger.events import Kind
from mylib.protocols.cas import Service
from mylib.protocols.saml import names, xml
from mylib.protocols.saml.keys import expiry
from mylib.protocols.saml.metadata import ServiceProvider, read_service_provider
from mylib.resources.vendor import CAS, SAML, Vendor
from mylib.services.sso.metadata_sources import Source
from mylib.text import printable, sort_key
from mylib.work import Work

WARNING_DAYS = 30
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
    return work.cached("vendor metadata", vendor.id, lambda: _read(vendor.metadata), keep=2048)


def add_saml_vendor(work: Work, metadata: bytes, source: Source = _NO_SOURCE) -> Vendor:
    """From one EntityDescriptor. A vendor that is already there keeps its settings."""
    provider = _read(metadata)
    if provider.valid_until and provider.valid_until < datetime.fromtimestamp(work.now, UTC):
        time = xml.instant(provider.valid_until)
        raise Refusal(_("The metadata expired on {time}.", time=time), code="expired")
    known: Vendor | None = work.library.vendors.get(provider.entity_id)
    if known and known.protocol != SAML:
        raise Conflict(_("{name} is already a vendor.", name=known.id))
    vendor = known or _add(work, provider.entity_id, SAML, provider.name)
    _refuse_missing_keys(provider, vendor.encrypt_assertions, vendor.require_signed_requests)
    values = {"source_url": source.url, "source_certificate": source.certificate}
    if _set(vendor, metadata=metadata, **values) and known:
        work.audit(
            Kind.VENDOR, _("Updated the metadata of {name}.", name=vendor.title), party=vendor.id
        )
    _set(vendor, refresh_failed=False)
    return vendor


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

    if vendor.protocol == SAML:
        provider = provider_of(work, vendor)
        _refuse_missing_keys(
            provider, after("encrypt_assertions"), after("require_signed_requests")
        )
    if after("name_id_format") == names.EMAIL and "mail" not in after("attributes"):
        message = _("To name readers by e-mail address, release the address too.")
        raise Refusal(message, field="name_id_format")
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
    for each in (*work.library.federations.values(), *work.library.vendors.values()):
        if each.refresh_failed:
            message = _(
                "The metadata of {name} could not be refreshed. The last good copy is in use.",
                name=each.name or each.source_url,
            )
            yield message, each.path
    for vendor in work.library.vendors.values():
        yield from ((message, vendor.path) for message in expiry_warnings(work, vendor))


def expiry_warnings(work: Work, vendor: Vendor) -> Iterator[Message]:
    if vendor.protocol != SAML:
        return
    provider = provider_of(work, vendor)
    last = max(
        map(expiry, provider.signing_certificates + provider.encryption_certificates), default=None
    )
    if last and (last.date() - work.today).days <= WARNING_DAYS:
        yield _(
            "The certificate of {name} is valid until {day}. Ask for its new metadata.",
            name=vendor.title,
            day=last.date(),
        )
    if provider.valid_until and provider.valid_until.timestamp() < work.now:
        yield _("The metadata of {name} has expired, and is still in use.", name=vendor.title)


def _read(metadata: bytes) -> ServiceProvider:
    return read_service_provider(xml.parse(metadata, len(metadata)))


def _add(work: Work, vendor_id: str, protocol: str, name: str) -> Vendor:
    vendor = work.library.vendors[vendor_id] = Vendor(vendor_id, protocol)
    vendor.name = name
    work.library.revise()
    work.audit(Kind.VENDOR, _("Added the vendor {name}.", name=vendor.title), party=vendor_id)
    return vendor


def _set(vendor: Vendor, **values: Any) -> list[str]:
    """Only what differs is written, since any write empties every cache."""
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
