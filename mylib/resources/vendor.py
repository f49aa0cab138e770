"""A vendor's system, which signs readers in by SAML or CAS."""

import secrets

from mylib.resources.revision import Revised


class Vendor(Revised):
    name: str = ""

    def __init__(self, id: str, protocol: str) -> None:
        # The SAML entity id or the CAS URL prefix, by which databases name their vendor.
        self.id = id
        self.protocol = protocol
        self.key = secrets.token_hex(8)

    @property
    def title(self) -> str:
        return self.name or self.id
