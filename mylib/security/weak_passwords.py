"""Telling a password that would be among a stranger's first guesses."""

import re
import threading
from collections.abc import Iterable

from mylib.text import fold, syllables

# A million guesses is zxcvbn's line for an attack that a throttle slows down.
_FEWEST_GUESSES = 10**6
# zxcvbn's time grows quickly with the length, and with the signs that may stand for a letter.
_JUDGED = 40
_FEWER_LOOK_ALIKES = str.maketrans("{[<|", "(((!")
_REPEAT = re.compile(r"(.{1,12}?)\1{2,}.{0,11}", re.DOTALL)
_DECORATED = re.compile(r"[\W\d_]{0,4}(.*?)[\W\d_]{0,6}")
# A year at the end adds next to nothing, and zxcvbn knows none after 2019.
_YEAR = re.compile(r"(?<=\D)(19|20)\d\d\W?$")
# Its lists are English. These are as obvious at a library, or to someone who types Chinese.
_OBVIOUS = (
    *("mylib", "library", "reader", "tushuguan", "图书馆", "mima", "密码"),
    *("woaini", "我爱你", "520", "1314", "5201314", "1314520", "qq", "admin", "changeme"),
)
# It keeps the caller's words in a global.
_one_at_a_time = threading.Lock()


def is_easy_to_guess(password: str, names: Iterable[str]) -> bool:
    """Say whether it is little more than a common password, a run, a repeat or one of the names."""
    # Imported late, since only a process in which someone chooses a password needs its lists.
    from zxcvbn import zxcvbn

    own = [spelling for name in names for spelling in _spellings(name)]
    if (found := _DECORATED.fullmatch(fold(password))) and found[1] in own:
        return True
    # Cut inside a repeat, the rest would look like something new.
    if len(password) > _JUDGED and (repeat := _REPEAT.fullmatch(password)):
        password = repeat[1] * 2
    judged = _YEAR.sub("1", password)[:_JUDGED].translate(_FEWER_LOOK_ALIKES)
    # zxcvbn takes a line end after digits for part of a date, and then fails to read it.
    judged = judged.replace("\n", " ")
    with _one_at_a_time:
        return bool(zxcvbn(judged, [*own, *_OBVIOUS])["guesses"] < _FEWEST_GUESSES)


def _spellings(name: str) -> list[str]:
    """Return the ways in which someone would type a name, or an address, as a password."""
    parts = syllables(name)
    whole = [fold(name), *(joint.join(parts) for joint in ("", " ", "-", "_", "."))]
    pieces = [name.partition("@")[0], *(part for part in parts if len(part) > 3)]
    return [each for each in dict.fromkeys(whole + pieces) if each]
