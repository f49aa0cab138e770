"""The table of databases. Rows go through the same services as the editors' forms."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from mylib.errors import Forbidden, Refusal
from mylib.i18n import Message, _, listed
from mylib.resources.database import Database
from mylib.resources.ways_in import Access
from mylib.services.browsing.entries import listing_folders
from mylib.services.curation import catalogue, rights
from mylib.services.curation.authority import Authority
from mylib.services.curation.connecting import PARTIES, way_for
from mylib.services.curation.node_values import cleaned, refuse_inconsistent
from mylib.services.curation.short_links import LinkNames
from mylib.services.curation.terms import Vocabulary
from mylib.services.importing.database_cells import DatabaseCells, column_cells
from mylib.services.importing.database_notes import notes_on
from mylib.services.importing.long_cells import join_pieces
from mylib.services.importing.placing import Path, Placer
from mylib.services.importing.report import Change, change_of
from mylib.services.importing.rows import Values, repeated
from mylib.services.importing.vendor_column import VendorColumn
from mylib.services.opening.prefixes import split_prefix
from mylib.services.proxy.database_hosts import can_be_proxied, checked_hosts, default_hosts
from mylib.tables import ezproxy
from mylib.tables.ezproxy_stanzas import without_version
from mylib.tables.table import Table
from mylib.text import normalise
from mylib.work import Work

_NEEDED_TO_OPEN = {"url", "access", "vendor", "gateway"}
_TAKEN_LINKS = _("Short links that already lead to other databases were left out: {names}.")
_REROUTED = _(
    "Rows whose vendor or gateway overrules their way in: {count} ({names}). "
    "To keep the way in, empty that cell."
)
_UNUSED_GATEWAYS = _(
    "Rows whose gateway is not used, as their way in is not vpn: {count} ({names})."
)


class DatabaseImporter:
    def __init__(
        self,
        work: Work,
        table: Table,
        by: Authority,
        roles: Sequence[str],
        roles_for_new_only: bool,
    ) -> None:
        self._work = work
        self._by = by
        self._placer = Placer(work, by)
        cells = DatabaseCells(work, table)
        self.parse = cells.parse
        self._roles_for_new_only = roles_for_new_only
        self._default_grants = cells.grants(list(roles))
        gateways = list(work.library.gateways)
        self.gateway = gateways[0] if len(gateways) == 1 and by.is_manager else ""
        self._by_name: dict[str, list[Database]] = defaultdict(list)
        self._by_chinese_name: dict[str, list[Database]] = defaultdict(list)
        for database in work.library.databases.values():
            self._by_name[normalise(database.name)].append(database)
            if database.name_zh:
                self._by_chinese_name[normalise(database.name_zh)].append(database)
        if table.grid.format == ezproxy.FORMAT:
            # An earlier release kept a stanza's version in the database's name.
            for database in work.library.databases.values():
                self._by_name.setdefault(normalise(without_version(database.name)), [database])
        self._vendors = VendorColumn(table, column_cells(table, "vendor"), work.library.vendors)
        self._link_names = LinkNames(work.library, by.reserved_ids)
        self._vocabulary = Vocabulary(work.library)
        self._taken_links: list[str] = []
        self._rerouted: list[str] = []
        self._unused_gateways: list[str] = []
        self._rows: dict[Database, int] = {}
        self._proxied_links = 0

    def take(self, row: int, values: Values, gives_roles: bool = True) -> list[Change]:
        join_pieces(values)
        _spread(values)
        self._vendors.move_trade_name(values)
        database = self._match(values)
        written, grants = values.pop("category", None), values.pop("roles", None)
        is_proxied = values.get("use_proxy")
        current = database or Database("")
        stated_way = values.get("access")
        self._complete(values, current, is_new=database is None)
        self._follow_connection(values, current, stated_way)
        values = self._vocabulary.settled(values)
        self._drop_taken_links(values, current)
        changes = _changed(current, cleaned(values))
        changes = _changed(current, checked_hosts(self._work.settings, changes))
        self._by.require_values(database, changes)
        changes |= default_hosts(self._work.settings, current, changes)
        changes = _changed(current, changes)
        self._link_names.require_free(database, changes)
        refuse_inconsistent(self._work, current, changes)
        paths = self._checked_paths(written, database)

        is_new = database is None
        database, changed = self._store(database, changes, paths)
        if gives_roles and self._grant(database, grants, is_new):
            changed.append("roles")
        self._rows[database] = row
        self._link_names.add(database)
        if is_proxied and database.access == Access.LINK:
            self._proxied_links += 1
        return [change_of(row, database.name, is_new, changed, database.key)]

    def finish(self) -> list[Message]:
        notes = [*notes_on(list(self._rows), self._proxied_links), *self._vendors.notes()]
        for message, names in (
            (_TAKEN_LINKS, self._taken_links),
            (_REROUTED, self._rerouted),
            (_UNUSED_GATEWAYS, self._unused_gateways),
        ):
            if names:
                notes.append(_(message.text, names=listed(names[:20]), count=len(names)))
        return notes

    def named(self, name: str) -> list[Database]:
        return self._by_name[normalise(name)] or self._by_chinese_name[normalise(name)]

    def _drop_taken_links(self, values: Values, current: Database) -> None:
        if "short_links" in values:
            own_id, wanted = values.get("id", current.id), values["short_links"]
            taken = [name for name in wanted if not self._link_names.is_free(name, own_id)]
            taken = [name for name in taken if name not in current.short_links]
            values["short_links"] = tuple(name for name in wanted if name not in taken)
            self._taken_links += taken

    def _match(self, values: Values) -> Database | None:
        column = "id" if values.get("id") else "name"
        if column == "id":
            database: Database | None = self._work.library.databases.get(values["id"])
        else:
            values.pop("id", None)
            name = normalise(values.get("name") or values.get("name_zh", ""))
            found = self._by_name[name]
            if not found and (found := self._by_chinese_name[name]):
                values.pop("name", None)  # it keeps its other name
            if len(found) > 1:
                ids = listed(each.id for each in found[:10])
                message = _("Several databases have that name. Use an id: {ids}.", ids=ids)
                raise Refusal(message, field="name")
            database = found[0] if found else None
        if database in self._rows:
            raise repeated(column, self._rows[database])
        if database and not self._by.may_edit(database):
            raise Forbidden(_("This database is in a folder that you do not edit."), field=column)
        return database

    def _complete(self, values: Values, current: Database, is_new: bool) -> None:
        """Turn the columns that are no database's fields into those that are."""
        if not values.get("name") and (is_new or "name" in values):
            values["name"] = values.get("name_zh", "")
        if "more_info" in values:
            values["note"] = f"{values.get('note', '')}\n\n{values.pop('more_info')}"
        is_proxied = values.pop("use_proxy", None)
        if is_proxied is not None and "access" not in values and not current.uses_vendor:
            values["access"] = (self._way_in(values, current) if is_proxied else Access.LINK).value
        if is_proxied is not None:
            is_link = values.get("access", current.access) == Access.LINK
            values.setdefault("needs_proxy", is_proxied and is_link)
        if values.get("access") == Access.VPN and not current.gateway:
            values.setdefault("gateway", self.gateway)
        # An export says `draft` of a database that only lacks something. That is no change.
        is_as_it_was = all(
            values[f] == getattr(current, f) for f in _NEEDED_TO_OPEN & values.keys()
        )
        if values.get("draft") and not is_new and current.is_draft and is_as_it_was:
            del values["draft"]

    def _follow_connection(self, values: Values, current: Database, stated: str | None) -> None:
        """Let the row's vendor or gateway set its way in, alike at each import of the same row."""
        connection = {"access", *PARTIES} & values.keys()
        if not self._by.is_manager or all(values[f] == getattr(current, f) for f in connection):
            return
        if (way := way_for(self._work.library, values)) is None:
            return
        values["access"], name = way, values.get("name") or current.name
        if stated not in (None, way):
            self._rerouted.append(name)
        if way == Access.VPN:
            values["vendor"] = ""
        elif values.get("gateway"):
            values["gateway"] = ""
            self._unused_gateways.append(name)

    def _way_in(self, values: Values, current: Database) -> Access:
        """Choose for a row that is marked “Use Proxy”. A way that already serves it stays."""
        settings = self._work.settings
        if current.access == Access.PROXY:
            return Access.PROXY
        url, has_gateway = values.get("url", current.url), values.get("gateway", current.gateway)
        may_proxy = settings.proxy.url and self._by.is_manager and not has_gateway
        if may_proxy and can_be_proxied(settings, url) and not split_prefix(url)[0]:
            return Access.PROXY
        return Access.VPN if values.get("gateway", has_gateway or self.gateway) else Access.LINK

    def _checked_paths(self, written: list[Path] | None, database: Database | None) -> list[Path]:
        """Return the database's checked folder paths, or none if it stays where it is."""
        if written is None and database:
            return []
        try:
            return self._placer.check(written or [], database)
        except Refusal as refusal:
            raise Refusal(refusal.message, field="category") from None

    def _store(
        self, database: Database | None, changes: Values, paths: list[Path]
    ) -> tuple[Database, list[str]]:
        folders = self._placer.make(paths)
        also_in = tuple(folder.key for folder in folders[1:])
        if database is None:
            database = catalogue.add_database(
                self._work,
                folders[0],
                reserved_ids=self._link_names.reserved,
                also_in=also_in,
                **changes,
            )
            self._by_name[normalise(database.name)].append(database)
            return database, []
        changed = list(changes)
        if folders and folders != listing_folders(self._work.library, database):
            catalogue.move_node(self._work, database, folders[0])
            changes = {**changes, "also_in": also_in}
            changed.append("category")
        catalogue.update_node(self._work, database, **changes)
        return database, changed

    def _grant(
        self, database: Database, written: dict[str, date | None] | None, is_new: bool
    ) -> bool:
        """Set the database's grants from its row.

        A `roles` cell replaces the grants. A role without a date keeps the date that it has.
        """
        before = dict(database.grants)
        wanted = written or (self._default_grants if is_new or not self._roles_for_new_only else {})
        for role in before.keys() - wanted.keys() if written is not None else ():
            rights.revoke_role(self._work, database, role)
        for role, until in wanted.items():
            rights.grant_role(self._work, database, role, until or before.get(role))
        return dict(database.grants) != before


def _changed(database: Database, values: Values) -> Values:
    return {field: value for field, value in values.items() if getattr(database, field) != value}


def _spread(values: Values) -> None:
    """Give the columns that stand for other columns to those. A column's own cell comes first."""
    if "category_and_types" in values:
        paths, types = values.pop("category_and_types")
        values.setdefault("category", paths)
        values.setdefault("types", types)
    for field, is_marked in values.pop("marks", {}).items():
        values.setdefault(field, is_marked)
    if (is_shown := values.pop("public_display", None)) is not None:
        values["draft"] = values.get("draft") or not is_shown
