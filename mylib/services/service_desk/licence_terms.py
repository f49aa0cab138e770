"""What a database's licence allows, as librarians type it and as readers are told it."""

import re

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.text import normalise

_WORDINGS = {
    "yes": "allowed, permitted, permit, ok, 允许, 可以, 可, 许可, 允許",
    "no": "not allowed, not permitted, prohibited, forbidden, 不允许, 不可以, 不可, 禁止, 不允許",
    "ask": "ask first, ask us, ask the library, ask a librarian, on request, by request,"
    " contact us, with permission, 询问, 咨询, 需咨询, 需询问, 请询问, 需申请, 詢問",
    # A dash is no answer here, although it is a no in a column of ticks.
    "": ", -, –, —, n/a, unknown, silent, not specified, 未知, 不详, 未注明",
}
# Besides a plain yes or no, and the answers' own labels.
TYPED_ANSWERS = {
    wording: answer for answer, wordings in _WORDINGS.items() for wording in wordings.split(", ")
}
_UNLIMITED = re.compile(r"unlimited( users| access)?|no limit|∞|不限制?|无限制?|無限制?|无并发限制")
_USERS = re.compile(
    r"([0-9]{1,6}|[0-9]{1,3},[0-9]{3})(\.00?)? ?"
    r"((simultaneous |concurrent )?(users?|seats?)|[个名位]?(并发)?(人|用户)?)"
)


def user_limit(typed: str) -> str:
    """Return a number of simultaneous users as it is stored: digits, "unlimited" or nothing."""
    text = normalise(typed).rstrip(".。")
    if TYPED_ANSWERS.get(text) == "":
        return ""
    if _UNLIMITED.fullmatch(text):
        return "unlimited"
    # Some systems write 0 for no limit and others for no access, so it is refused.
    if (found := _USERS.fullmatch(text)) and (number := int(found[1].replace(",", ""))):
        return str(number)
    message = _("Give the simultaneous users as a number from 1 up, or as “unlimited”.")
    raise Refusal(message, field="simultaneous_users")
