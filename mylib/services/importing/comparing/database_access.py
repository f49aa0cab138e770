"""Who may open a database, when and from where, and how that differs between two moments."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from typing import NamedTuple

from mylib.i18n import Message, _
from mylib.resources.acl import Rule, lasts
from mylib.resources.database import Database
from mylib.resources.node import Node
from mylib.resources.reader import with_lower_tiers
from mylib.security.free_access import is_free
from mylib.services.accounts.roles import reader_roles
from mylib.services.curation.sharing import FOR_EVER, granting_nodes, role_grants
from mylib.services.importing.comparing.access import AccessChange, Direction
from mylib.services.importing.comparing.words import NO_ACCESS, joined, role_title
from mylib.work import Work


class Audience(NamedTuple):
    """The holders of a role, or else the readers who have a rule of their own on one node."""

    role: str = ""
    rule: Rule | None = None
    node: Node | None = None


_ANYONE = Audience()


class Opening(NamedTuple):
    """The terms on which an audience may open a database, from today on."""

    is_draft: bool
    first_day: date | None
    last_day: date
    onsite_only: bool

    def goes_beyond(self, other: "Opening") -> bool:
        if self.is_draft != other.is_draft:
            return other.is_draft
        return (
            (self.first_day or date.min) < (other.first_day or date.min)
            or self.last_day > other.last_day
            or self.onsite_only < other.onsite_only
        )

    def in_words(self) -> Message:
        parts = [_("Open once it is no longer a draft") if self.is_draft else _("Can open it")]
        if self.first_day:
            parts.append(_("from {day}", day=self.first_day))
        if self.last_day != FOR_EVER:
            parts.append(_("until {day}", day=self.last_day))
        if self.onsite_only:
            parts.append(_("on site only"))
        return joined(parts)


class Reach(NamedTuple):
    openings: Mapping[Audience, Opening]
    # The denials and editorships that bear on the database.
    rules: tuple[Audience, ...]

    @property
    def is_open(self) -> bool:
        return any(not opening.is_draft for opening in self.openings.values())


NOBODY = Reach({}, ())


class Reaches:
    """Works out databases' reach by the same rules as the access decision."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._held = {role.name: with_lower_tiers({role.name}) for role in reader_roles(work)}
        self._has_rule = cache(self._look_for_rule)

    def of(self, database: Database) -> Reach:
        grants = role_grants(database)
        last_days = {}
        for role, held in self._held.items():
            if days := [each.until or FOR_EVER for each in grants if each.role in held]:
                last_days[Audience(role)] = max(days)
        for node in granting_nodes(database):
            if self._has_rule(node.key, Rule.GRANT):
                last_days[Audience(rule=Rule.GRANT, node=node)] = FOR_EVER
        if is_free(self._work.library, database):
            last_days |= dict.fromkeys([_ANYONE, *map(Audience, self._held)], FOR_EVER)
        today, ends = self._work.today, database.ends or FOR_EVER
        starts = database.starts if database.starts and database.starts > today else None
        openings = {
            audience: Opening(database.is_draft, starts, min(day, ends), database.onsite_only)
            for audience, day in last_days.items()
            if min(day, ends) >= (starts or today)
        }
        rules = tuple(
            Audience(rule=rule, node=node)
            for node in database.lineage()
            for rule in (Rule.DENY, Rule.EDIT)
            if self._has_rule(node.key, rule)
        )
        return Reach(openings, rules)

    def changes(self, before: Reach, after: Reach) -> Iterator[AccessChange]:
        """Yield how access to a database has changed.

        Audiences whose access changes in the same way are named together.
        """
        alike = defaultdict(list)
        for audience in {**before.openings, **after.openings}:
            old, new = before.openings.get(audience), after.openings.get(audience)
            if old != new:
                alike[old, new].append(self._title(audience))
        for (old, new), titles in alike.items():
            is_wider = new is not None and (old is None or new.goes_beyond(old))
            yield AccessChange(
                Direction.WIDER if is_wider else Direction.NARROWER,
                joined(titles),
                old.in_words() if old else NO_ACCESS,
                new.in_words() if new else NO_ACCESS,
            )
        for audience in dict.fromkeys(before.rules + after.rules):
            if (audience in before.rules) != (audience in after.rules):
                yield self._rule_change(audience, is_gained=audience in after.rules)

    def _rule_change(self, audience: Audience, is_gained: bool) -> AccessChange:
        is_denial = audience.rule is Rule.DENY
        words = (
            (_("Not denied"), _("Denied")) if is_denial else (_("Cannot edit it"), _("Can edit it"))
        )
        direction = Direction.NARROWER if is_gained == is_denial else Direction.WIDER
        return AccessChange(
            direction, self._title(audience), *(words if is_gained else words[::-1])
        )

    def _title(self, audience: Audience) -> Message:
        if audience == _ANYONE:
            return _("Anyone, without signing in")
        if audience.node is None:
            return role_title(self._work.library, audience.role)
        name = audience.node.name
        if audience.rule is Rule.GRANT:
            return _("Readers with a grant of their own on {name}", name=name)
        if audience.rule is Rule.DENY:
            return _("Readers who are denied {name}", name=name)
        return _("Editors of {name}", name=name)

    def _look_for_rule(self, node_key: str, rule: Rule) -> bool:
        rules = self._work.library.rules.on_node(node_key, rule)
        return any(lasts(each.until, self._work.today) for each in rules)
