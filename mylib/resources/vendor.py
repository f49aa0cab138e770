"""A vendor's system, which signs readers in by SAML or CAS, and the federations that list them."""

import secrets
from collections.abc import Mapping
from datetime import date
from types import MappingProxyType
from typing import Final, Literal

from BTrees.LOBTree import LOBTree
from BTrees.OOBTree import OOBTree
from persistent import Persistent

from mylib import routes
from mylib.resources.revision import Revised
from mylib.routes import path

# What each does is in `services/vendors/protocols`.
ProtocolName = Literal["saml", "cas"]
SAML: Final = "saml"
CAS: Final = "cas"


class Vendor(Revised):
    name: str = ""
    # By their friendly names. Personal ones also need the reader's consent.
    attributes: tuple[str, ...] = (
        "pairwise-id",
        "eduPersonScopedAffiliation",
        "eduPersonEntitlement",
    )
    # The vendor's own attribute names, each with a value that is the same for every reader.
    fixed_attributes: tuple[tuple[str, str], ...] = ()
    # Whether it gets nothing by which it could know a reader again.
    is_anonymous: bool = False
    # Whether the ledger may hold identifiers for it from a replaced identity provider, and whether
    # it is spared those that the old salt would give.
    has_old_identifiers: bool = False
    ignores_old_salt: bool = False

    # The last good EntityDescriptor, where it is refreshed from, and who must have signed it there.
    metadata: bytes = b""
    source_url: str = ""
    source_certificate: str = ""
    # Whether that URL is a service that is asked for one entity at a time.
    source_is_mdq: bool = False
    # The headers that ask the source whether it has changed since this copy.
    conditions: tuple[tuple[str, str], ...] = ()
    refresh_failed: bool = False
    # Whether that came out of an aggregate, and whether the aggregate has since dropped it.
    in_aggregate: bool = False
    withdrawn: bool = False
    # When the metadata or its aggregate expires, and the last day of the grace that follows.
    valid_until: float | None = None
    last_day: date | None = None

    # Empty means that the metadata decides.
    name_id_format: str = ""
    require_signed_requests: bool = False
    sign_responses: bool = False
    encrypt_assertions: bool = False
    # Whether to encrypt with AES-GCM, and not AES-CBC, if its metadata names no cipher.
    assume_gcm: bool = False

    cas_logout: bool = False
    api_token_hash: str = ""

    def __init__(self, id: str, protocol: ProtocolName) -> None:
        # The SAML entity id or the CAS URL prefix, by which databases name their vendor.
        self.id = id
        self.protocol = protocol
        self.key = secrets.token_hex(8)
        # The vendor's own id for each linked reader, by reader id.
        self.account_ids = LOBTree()

    def is_trusted(self, day: date) -> bool:
        """Say whether readers may be signed in to it:
        it is neither withdrawn nor past its grace.
        """
        return not self.withdrawn and (self.last_day is None or day <= self.last_day)

    @property
    def has_metadata(self) -> bool:
        """Whether SAML metadata describes it."""
        return bool(self.metadata)

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def path(self) -> str:
        return path(routes.VENDOR, key=self.key)


class Federation(Persistent):
    """An aggregate of metadata or an MDQ service, from which managers pick vendors."""

    # Each service provider's entity id and name, as of the last good download.
    providers: tuple[tuple[str, str], ...] = ()
    # Each one's EntityDescriptor, compressed, by entity id. There is none before a download.
    index: "OOBTree[str, bytes] | None" = None
    # When the aggregate expires, and those entities that expire sooner with an inner group.
    valid_until: float | None = None
    valid_less: Mapping[str, float] = MappingProxyType({})
    # These are as for a vendor.
    source_is_mdq: bool = False
    conditions: tuple[tuple[str, str], ...] = ()
    refresh_failed: bool = False

    def __init__(self, name: str, source_url: str, source_certificate: str) -> None:
        self.key = secrets.token_hex(8)
        self.name = name
        self.source_url = source_url
        self.source_certificate = source_certificate

    @property
    def path(self) -> str:
        return path(routes.FEDERATION, key=self.key)
