"""The values of a reader's personal attributes."""

import re

from mylib.resources.reader import Reader
from mylib.services.vendors.pseudonyms import shared_id
from mylib.work import Work

_CHINESE_NAME = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]{2,4}")
_TWO_CHARACTER_SURNAME = re.compile(
    "欧阳|歐陽|司马|司馬|司徒|上官|诸葛|諸葛|东方|東方|皇甫|尉迟|公孙|慕容|令狐|夏侯|长孙|宇文|端木|轩辕|南宫"
)
_PARTICLES = frozenset("al bin da de del della den der di dos du la le ten ter van von".split())  # noqa: SIM905
_PLAIN_LOGIN = re.compile(r"[\w.+-]+", re.ASCII)


def personal_details(work: Work, reader: Reader) -> dict[str, str]:
    """Return each personal attribute's value, which is empty if the reader has none."""
    given, surname = split_name(reader.name)
    opaque = f"{shared_id(work, reader)}@{work.settings.scope}"
    return {
        "displayName": reader.name,
        "cn": reader.name,
        "givenName": given,
        "sn": surname,
        # Anyone can register with another's address, and a vendor may key its accounts by it.
        "mail": "" if reader.email_unconfirmed else reader.email,
        "eduPersonPrincipalName": _scoped_login(reader, work.settings.scope) or opaque,
        "subject-id": opaque,
    }


def split_name(name: str) -> tuple[str, str]:
    """Return the given name and the surname, as far as they can be told from the full name."""
    surname, comma, given = name.replace("，", ",").partition(",")
    if comma:
        return given.strip(), surname.strip()
    words = name.replace("·", " ").split()
    if "·" not in name and _CHINESE_NAME.fullmatch(joined := "".join(words)):
        is_long = len(joined) > 2 and _TWO_CHARACTER_SURNAME.match(joined)
        length = len(words[0]) if len(words) == 2 else 2 if is_long else 1
        return joined[length:], joined[:length]
    start = len(words) - 1
    while start > 1 and words[start - 1].lower() in _PARTICLES:
        start -= 1
    return " ".join(words[:start]), " ".join(words[start:])


def _scoped_login(reader: Reader, scope: str) -> str:
    """Return the login with our scope, unless it could pass for another person's."""
    is_usable = _PLAIN_LOGIN.fullmatch(reader.login) and not reader.self_registered
    return f"{reader.login}@{scope}" if is_usable else ""
