"""What a vendor learns about a reader, by SAML and by CAS alike."""

from collections.abc import Sequence
from typing import NamedTuple

from mylib.protocols.saml import names
from mylib.resources.database import Database
from mylib.resources.reader import Reader, highest_tier
from mylib.resources.role import STAFF_ROLES, TIERS, VERIFIED
from mylib.resources.vendor import Vendor
from mylib.services.vendors.attributes import (
    ACCOUNT_ID,
    ASSURANCE,
    PAIRWISE_ID,
    TARGETED_ID,
    wishes_of,
)
from mylib.services.vendors.consents import consented_details
from mylib.services.vendors.old_identifiers import NAME_ID, old_identifiers
from mylib.services.vendors.pseudonyms import pseudonym
from mylib.services.vendors.vendors import provider_of
from mylib.work import Work

COMMON_TERMS = "urn:mace:dir:entitlement:common-lib-terms"
# eduPerson requires `member` to be sent with each of these.
_KINDS_OF_MEMBER = frozenset({"student", "faculty", "staff", "employee"})


class Release(NamedTuple):
    # The persistent NameID, or the CAS user.
    pseudonym: str
    # By friendly name. None is empty.
    attributes: dict[str, list[str]]


def release(work: Work, vendor: Vendor, reader: Reader, databases: Sequence[Database]) -> Release:
    """Return the pseudonym and attributes that the vendor gets.

    `databases` are those of the vendor's that the decision found open.
    """
    ours, scope = pseudonym(work, vendor, reader), work.settings.scope
    old = {} if vendor.is_anonymous else old_identifiers(work, vendor, reader)
    persistent = old.get(NAME_ID) or old.get(TARGETED_ID) or ours
    pairwise = old.get(PAIRWISE_ID) or ("" if old and not _asks_pairwise(work, vendor) else ours)
    affiliations = _affiliations(work, reader)
    entitlements = {uri for each in databases for uri in each.entitlements or (COMMON_TERMS,)}
    known = {
        PAIRWISE_ID: [f"{pairwise}@{scope}"] if pairwise else [],
        TARGETED_ID: [old.get(TARGETED_ID) or persistent],
        "eduPersonScopedAffiliation": [f"{each}@{scope}" for each in affiliations],
        "eduPersonAffiliation": affiliations,
        "eduPersonEntitlement": sorted(entitlements),
        "schacHomeOrganization": [scope],
        ASSURANCE: _assurance(work, reader),
        **{name: [value] for name, value in consented_details(work, vendor, reader).items()},
    }
    attributes = {name: known[name] for name in vendor.attributes if known.get(name)}
    for name, value in vendor.fixed_attributes:
        attributes.setdefault(name, []).append(value)
    if not vendor.is_anonymous and (account_id := vendor.account_ids.get(reader.id)):
        attributes[ACCOUNT_ID] = [account_id]
    return Release(persistent, attributes)


def _asks_pairwise(work: Work, vendor: Vendor) -> bool:
    """Say whether the vendor asks for a pairwise-id.

    Shibboleth SP prefers one to the old identifier, and would take a known reader for a new one.
    """
    return any(wish.name == PAIRWISE_ID for wish in wishes_of(provider_of(work, vendor)))


def _assurance(work: Work, reader: Reader) -> list[str]:
    """Return the REFEDS assurance values that hold for the reader.

    All of them presume that the library follows the framework, which only a manager can say.
    A unique id means one real person whom we can reach.
    """
    if not work.settings.saml.assurance:
        return []
    is_reachable = reader.email and not reader.email_unconfirmed
    if is_reachable and VERIFIED in reader.roles_on(work.today):
        return [names.ASSURANCE, f"{names.ASSURANCE}/ID/unique", f"{names.ASSURANCE}/IAP/low"]
    return [names.ASSURANCE]


def _affiliations(work: Work, reader: Reader) -> list[str]:
    """Return the affiliations of the reader's highest tier,
    and of each role that managers added.
    """
    held = reader.roles_on(work.today)
    counted = held.difference(TIERS, STAFF_ROLES) | {highest_tier(held)}
    roles = filter(None, map(work.library.roles.get, counted))
    affiliations = {role.affiliation or "member" for role in roles}
    if not affiliations or affiliations & _KINDS_OF_MEMBER:
        affiliations.add("member")
    return sorted(affiliations)
