"""What folders and databases share: a place in the tree, names, and an ACL."""

import secrets
from collections.abc import Iterator, Mapping
from datetime import date
from types import MappingProxyType
from typing import Any, ClassVar
from urllib.parse import quote

from pyramid.authorization import Allow, Deny, Everyone

from mylib.i18n import in_language
from mylib.resources.acl import Ace, OpenUntil, Permission, Rule, role_principal, rule_principal
from mylib.resources.revision import Revised

_ANY_DAY = OpenUntil()


class Node(Revised):
    # The fields that staff edit, and that history keeps.
    DETAILS: ClassVar[tuple[str, ...]] = ("name", "name_zh", "description", "description_zh")

    __parent__: Any = None
    __name__: str = ""

    name: str = ""
    name_zh: str = ""
    description: str = ""
    description_zh: str = ""
    inherits: bool = True
    # Each granted role, with its last day. Rules about one reader are in `PersonalRules`.
    grants: Mapping[str, date | None] = MappingProxyType({})

    def __init__(self, name: str, **values: Any) -> None:
        self.key: str = secrets.token_hex(8)
        self.name = name
        for attribute, value in values.items():
            setattr(self, attribute, value)

    @property
    def title(self) -> str:
        return in_language(self.name, self.name_zh)

    @property
    def about(self) -> str:
        return in_language(self.description, self.description_zh)

    @property
    def path(self) -> str:
        return "".join(f"/{quote(node.__name__)}" for node in reversed(list(self.lineage())))

    def lineage(self) -> Iterator["Node"]:
        """This node, then each folder above it."""
        node = self
        while isinstance(node, Node):
            yield node
            node = node.__parent__

    def subtree(self) -> list["Node"]:
        """This node, then all that is below it."""
        return [self]

    def is_within(self, other: "Node") -> bool:
        return any(node is other for node in self.lineage())

    def __acl__(self) -> Iterator[Ace]:
        # The nearest entry wins, so denials from above must come before this node's grants.
        for node in self.lineage():
            yield Deny, rule_principal(Rule.DENY, node.key), _ANY_DAY
        yield Allow, rule_principal(Rule.GRANT, self.key), _ANY_DAY
        for role, last_day in self.grants.items():
            yield Allow, role_principal(role), OpenUntil(last_day)
        if not self.inherits:
            yield Deny, Everyone, _ANY_DAY
        yield Allow, rule_principal(Rule.EDIT, self.key), Permission.EDIT
