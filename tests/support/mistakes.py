"""Queries for a database's name, with the mistakes and habits of people who type them."""

import random
import re

from pypinyin import lazy_pinyin

_HAN = "\u3400-\u9fff"
_LETTERS = "abcdefghijklmnopqrstuvwxyz"
_SMALL = {"a", "an", "and", "for", "in", "of", "on", "the", "to"}
_FILLER = ("{} database", "the {}", "find {}", "{} online", "search {} articles", "{} login")
_FILLER += ("how do i access {}", "i need {} please", "{} journals", "{}数据库", "{}官网")
_CHINESE_FILLER = ("{}官网", "{}入口", "我想找{}", "{}论文", "怎么用{}", "{}的文献", "{} database")
_TRADITIONAL = str.maketrans(
    "国网学术数据库万论图书报资电刊献历经济会议务维读华东艺级优硕识视频发现专馆",
    "國網學術數據庫萬論圖書報資電刊獻歷經濟會議務維讀華東藝級優碩識視頻發現專館",
)
_SAME_SOUND = str.maketrans("维方星秀研知宝刊书文科中大数", "唯芳新绣言之保看输闻课钟达树")


def _words(name):
    return re.findall(r"[^\W_]+", name.lower().replace("'", ""))


def _in_a_word(change):
    def mistake(name, chance):
        words = _words(name)
        if long := [at for at, word in enumerate(words) if re.fullmatch("[a-z]{4,}", word)]:
            at = chance.choice(long)
            words[at] = change(words[at], chance.randrange(len(words[at]) - 1), chance)
            return " ".join(words)
        return None

    return mistake


_wrong = _in_a_word(lambda w, at, chance: w[:at] + chance.choice(_LETTERS) + w[at + 1 :])
_swapped = _in_a_word(lambda w, at, _: w[:at] + w[at + 1] + w[at] + w[at + 2 :])
_missing = _in_a_word(lambda w, at, _: w[:at] + w[at + 1 :])


def _joined(name, chance):
    if len(words := _words(name)) < 2:
        return None
    at = chance.randrange(1, len(words))
    return " ".join(words[:at]) + " ".join(words[at:])


def _number_changed(word, _at, _chance):
    if word.endswith("s"):
        return re.sub("ies$", "y", word).removesuffix("s")
    return re.sub("(?<=[^aeiou])y$", "ie", word) + "s"


def _initials(without):
    def initials(name, _chance):
        words = [word for word in _words(name) if word not in without and word.isalpha()]
        return "".join(word[0] for word in words).upper() if len(words) > 2 else None

    return initials


def _prefix(name, chance):
    return name[: max(5, int(len(name) * chance.uniform(0.6, 0.9)))] if len(name) > 6 else None


def _word_dropped(name, chance):
    if len(words := _words(name)) < 4:
        return None
    del words[chance.randrange(len(words))]
    return " ".join(words)


def _then(first, second):
    return lambda name, chance: (query := first(name, chance)) and second(query, chance)


def _filler(patterns):
    return lambda name, chance: chance.choice(patterns).format(name.lower())


def _syllables(name):
    return [each.lower() for each in lazy_pinyin(name)]


def _characters_dropped(name, chance):
    at = chance.randrange(2, max(3, len(name) - 1), 2)
    return name[:at] + name[at + 2 :] if len(name) > 6 else None


def _characters_swapped(name, chance):
    at = chance.randrange(len(name) - 1)
    return name[:at] + name[at + 1] + name[at] + name[at + 2 :]


def _same_sound(name, chance):
    places = [at for at, each in enumerate(name) if ord(each) in _SAME_SOUND]
    at = chance.choice(places or [0])
    return name[:at] + name[at].translate(_SAME_SOUND) + name[at + 1 :]


ENGLISH = {
    "wrong letter": _wrong,
    "swapped letters": _swapped,
    "missing letter": _missing,
    "doubled letter": _in_a_word(lambda w, at, _: w[: at + 1] + w[at:]),
    "two slips": _then(_swapped, _missing),
    "split word": _in_a_word(lambda w, at, _: f"{w[: at + 1]} {w[at + 1 :]}"),
    "joined words": _joined,
    "plural or singular": _in_a_word(_number_changed),
    "filler": _filler(_FILLER),
    "filler and a slip": _then(_wrong, _filler(_FILLER)),
    "initials": _initials(_SMALL),
    "initials with small words": _initials(()),
    "start of the name": _prefix,
    "word left out, and a slip": _then(_word_dropped, _swapped),
    "words out of order": lambda name, _: " ".join(reversed(_words(name))),
}
CHINESE = {
    "pinyin": lambda name, _: "".join(_syllables(name)),
    "spaced pinyin": lambda name, _: " ".join(_syllables(name)),
    "pinyin with a slip": _then(lambda name, _: "".join(_syllables(name)), _swapped),
    "pinyin initials": lambda name, _: "".join(each[0] for each in _syllables(name)),
    "Chinese filler": _filler(_CHINESE_FILLER),
    "characters left out": _characters_dropped,
    "swapped characters": _characters_swapped,
    "character of the same sound": _same_sound,
    "traditional characters": lambda name, _: name.translate(_TRADITIONAL),
    "start of the Chinese name": lambda name, _: name[: max(3, len(name) * 2 // 3)],
}


def queries(names, other_names, seed):
    """Yield the kind of mistake, the query and the name that it means.

    Each starts from what people would call the database, without brackets or dates.
    """
    chance = random.Random(seed)
    for name in names:
        called = re.sub(r"[(（].*?[)）]|, [\d-]+$", " ", name).strip()
        chinese = max(re.findall(f"[{_HAN}]+", called), key=len, default="")
        english = " ".join(re.sub(f"[{_HAN}=]", " ", called).split())
        is_english = len(english) > 3 and (len(chinese) < 3 or len(english) > 2 * len(chinese))
        made = [(ENGLISH, english)] * is_english + [(CHINESE, chinese)] * (len(chinese) > 2)
        for kinds, clean in made:
            for kind, mistake in kinds.items():
                if (query := mistake(clean, chance)) and query.lower() != clean.lower():
                    yield kind, query[:200], name
        if english and chinese:
            yield "mixed and unspaced", f"{chinese[:4]}{english.split()[0].lower()}", name
        for other in other_names.get(name, ()):
            yield "other name", other[:200], name


def nonsense(count, seed):
    """Yield runs of random letters, and of random rare characters."""
    chance = random.Random(seed)
    for number in range(count):
        if number % 4 == 3:
            yield "".join(
                chr(chance.randrange(0x4E00, 0x9FA5)) for _ in range(chance.randint(3, 6))
            )
        else:
            lengths = [chance.randint(5, 10) for _ in range(chance.randint(1, 3))]
            yield " ".join("".join(chance.choices(_LETTERS, k=length)) for length in lengths)
