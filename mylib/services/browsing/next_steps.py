"""Telling a reader what would open the databases that are closed to them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyramid.authorization import Authenticated

from mylib import routes
from mylib.i18n import Message, counted
from mylib.resources.role import CARDHOLDER, VERIFIED
from mylib.security.decision import Circumstances
from mylib.services.browsing.entries import Entry
from mylib.services.browsing.listing import Need


class Step(NamedTuple):
    message: Message
    # The page where it is taken, if there is one.
    path: str
    # Whether they open only inside the library even then.
    then_visit: bool
    entries: Sequence[Entry]


def steps_for_search(closed: Mapping[Need, Sequence[Entry]], given: Circumstances) -> list[Step]:
    """Return a step for every closed match."""
    return [
        Step(*_wording(need.tier, len(each), given), need.visit and need.tier != "", each)
        for need, each in closed.items()
    ]


def steps_for_list(closed: Mapping[Need, Sequence[Entry]], given: Circumstances) -> list[Step]:
    """Return the steps that by themselves would lengthen the list.

    A tier's count includes what the tiers below it would open.
    """
    steps, so_far = [], 0
    for need, each in closed.items():
        if need.tier and not need.visit:
            so_far += len(each)
            steps.append(Step(*_wording(need.tier, so_far, given), False, ()))
    if on_site := closed.get(Need("", visit=True)):
        steps.append(Step(*_wording("", len(on_site), given), False, ()))
    return steps


def _wording(tier: str | None, count: int, given: Circumstances) -> tuple[Message, str]:
    if tier == "":
        return counted(
            "Visit the library to open {count} more database.",
            "Visit the library to open {count} more databases.",
            count,
        ), ""
    if Authenticated not in given.principals:
        return _for_visitor(tier, count), routes.LOGIN
    if tier == VERIFIED and given.is_name_pending:
        return counted(
            "Your name check is pending. Once approved, it opens {count} more database.",
            "Your name check is pending. Once approved, it opens {count} more databases.",
            count,
        ), routes.ACCOUNT_VERIFY
    if tier == VERIFIED:
        return counted(
            "Verify your name to open {count} more database.",
            "Verify your name to open {count} more databases.",
            count,
        ), routes.ACCOUNT_VERIFY
    if tier == CARDHOLDER:
        return counted(
            "Link a library card to open {count} more database.",
            "Link a library card to open {count} more databases.",
            count,
        ), routes.ACCOUNT_CARD
    return counted(
        "Ask the library about {count} database that your account does not include.",
        "Ask the library about {count} databases that your account does not include.",
        count,
    ), ""


def _for_visitor(tier: str | None, count: int) -> Message:
    if tier == CARDHOLDER:
        return counted(
            "Sign in with a library card to open {count} more database.",
            "Sign in with a library card to open {count} more databases.",
            count,
        )
    if tier == VERIFIED:
        return counted(
            "Sign in with a verified name to open {count} more database.",
            "Sign in with a verified name to open {count} more databases.",
            count,
        )
    if tier:
        return counted(
            "Sign in to open {count} more database.",
            "Sign in to open {count} more databases.",
            count,
        )
    return counted(
        "Sign in to see whether you can open {count} database that is for certain readers only.",
        "Sign in to see whether you can open {count} databases that are for certain readers only.",
        count,
    )
