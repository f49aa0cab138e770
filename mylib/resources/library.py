"""The root of everything stored in ZODB, and of traversal."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from BTrees.OOBTree import OOBTree
from pyramid.authorization import Allow, Authenticated, Everyone

from mylib.i18n import in_language
from mylib.resources.acl import ANY_EDITOR, Permission, role_principal
from mylib.resources.claims import STRUCTURE, Claims
from mylib.resources.database import Database
from mylib.resources.folder import Folder
from mylib.resources.node import Node
from mylib.resources.outbox import Outbox
from mylib.resources.readers import Readers
from mylib.resources.revision import Revised, Revision
from mylib.resources.role import BUILT_IN, EDITOR, MANAGER, Role
from mylib.resources.rules import PersonalRules

FORMAT = 8


class Library(Revised):
    __parent__ = None
    __name__ = ""
    __acl__ = (
        (Allow, Everyone, Permission.PUBLIC),
        (Allow, Authenticated, Permission.ACCOUNT),
        (Allow, ANY_EDITOR, Permission.STAFF),
        (Allow, role_principal(EDITOR), (Permission.STAFF, Permission.EDIT)),
        (Allow, role_principal(MANAGER), (Permission.STAFF, Permission.EDIT, Permission.MANAGE)),
    )

    # The library's own address ranges as text, each with its label.
    networks: tuple[tuple[str, str], ...] = ()
    # The prefix of an EZproxy or OpenAthens service, for the databases that need a proxy.
    proxy_prefix: str = ""
    # What people answered about imported files, by a digest of the kind of table and its headings.
    import_answers: Mapping[str, Mapping[str, str]] = MappingProxyType({})
    # The Chinese names of subjects and types, by the names that databases carry.
    terms_zh: Mapping[str, str] = MappingProxyType({})
    # The keys of the featured databases, in the order that editors gave them.
    featured_order: tuple[str, ...] = ()
    # What renamed and merged subjects and types are called now, by their kind and former name.
    renamed_terms: Mapping[tuple[str, str], str] = MappingProxyType({})
    # The settings made in the browser, as texts by their names. Secrets are sealed, and so bytes.
    stored_settings: Mapping[str, str | bytes] = MappingProxyType({})
    # The last good download of each upstream SAML provider's metadata, by a digest of its source.
    upstream_metadata: Mapping[str, bytes] = MappingProxyType({})
    # How often a link for making the first manager has been used.
    setups: int = 0
    checklist_hidden: bool = False
    # The values of `services.branding.Identity`.
    identity: Mapping[str, Any] = MappingProxyType({})
    # The values of each `services.service_desk.notices.Notice`, by its key.
    notices: Mapping[str, Mapping[str, Any]] = MappingProxyType({})
    # How long before a licence ends the managers are mailed its figures. 0 is never.
    renewal_mail_days: int = 0

    def __init__(self, key_fingerprint: str) -> None:
        self.format = FORMAT
        self.key_fingerprint = key_fingerprint
        self.revisions = Revision()
        self.claims = Claims()
        self.tree = Folder("Databases", name_zh="数据库", __parent__=self, __name__="databases")
        self.nodes: OOBTree[str, Node] = OOBTree({self.tree.key: self.tree})
        self.databases: OOBTree[str, Database] = OOBTree()
        self.readers = Readers()
        self.rules = PersonalRules()
        self.roles: OOBTree[str, Role] = OOBTree({name: Role(name) for name in BUILT_IN})
        # Call `revise` after adding to or removing from these two.
        self.vendors = OOBTree()
        self.gateways = OOBTree()
        self.outbox = Outbox()
        # Deleted nodes by key, and each node's earlier versions by its key and their time.
        self.bin = OOBTree()
        self.history = OOBTree()
        # Real-name checks: those under review by reader id, and the approved ID numbers' hashes.
        self.pending_verifications = OOBTree()
        self.verified_ids = OOBTree()
        self.signing_keys = OOBTree()
        self.federations = OOBTree()
        # Each recent `AppliedImport`, by its id.
        self.imports = OOBTree()
        # Each recent `ChangeSet`, by its id.
        self.change_sets = OOBTree()
        # Each `Image`, by the digest of its bytes.
        self.images = OOBTree()
        # Costs by year and key. By database id: its chosen metric, and the licence end last mailed.
        self.costs = OOBTree()
        self.cost_metrics = OOBTree()
        self.renewals_mailed = OOBTree()

    def __getitem__(self, url_name: str) -> Folder:
        if url_name != self.tree.__name__:
            raise KeyError(url_name)
        return self.tree

    def topic_of(self, attribute: str) -> str | None:
        return STRUCTURE if attribute == "networks" else None

    @property
    def revision(self) -> int | None:
        """A number that rises with each change to the tree, roles, vendors, gateways or networks.

        It is None while this transaction has such a change of its own, which may yet be undone.
        """
        return None if self.revisions._p_changed else self.revisions.value

    def term_title(self, term: str) -> str:
        """Return a subject's or a type's name in the current language."""
        return in_language(term, self.terms_zh.get(term, ""))

    def current_term(self, kind: str, term: str) -> str:
        """Return what one of the `subjects` or `types` is called after any rename or merge."""
        return self.renamed_terms.get((kind, term), term)

    def index(self, node: Node) -> None:
        for each in node.subtree():
            self.nodes[each.key] = each
            if isinstance(each, Database):
                self.databases[each.id] = each

    def unindex(self, node: Node) -> None:
        for each in node.subtree():
            del self.nodes[each.key]
            if isinstance(each, Database):
                del self.databases[each.id]
