"""Cutting names and queries into words, and what is known about English and Chinese words."""

import re
from collections.abc import Iterable

from mylib.text import fold

_HAN = "\u3007\u3400-\u9fff"
# A run of Chinese is a word of its own, even where it touches a Latin one.
_WORD = re.compile(rf"[{_HAN}]+|[^\W_{_HAN}]+")
# E-books, U.S. and Women's are one word each.
_INSIDE_A_WORD = re.compile(r"['’]|-(?<=\b[a-z]-)(?=[a-z])|\.(?<=\b[a-z]\.)(?=[a-z]\b)")


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Initials are made with and without these.
SMALL = _set("a an and at by de for from in of on or the to with 的 和 与 與 及")
# What people say around the thing that they want.
CHATTER = SMALL | _set(
    "about any are best can could do does find finding get good have help how i im is list log"
    " login look looking me my need please read regarding related search show some there"
    " use want we what where which you www com org http https official homepage website site link"
    " 我 我想 我要 想要 请问 請問 帮我 怎么 怎么用 怎麼 怎样 如何 哪里 哪裡 哪些 在哪 有没有"
    " 有关 有關 关于 關於 相关 相關 方面 查找 查询 查詢 查 找 一下 一些 可以 使用 打开 进入"
    " 登录 登陆 登錄 访问 下载 下載 官网 官網 入口 网站 網站 网址 首页 链接 免费 校外 馆外"
    " 吗 呢 guanwang rukou"
)
# These say little, but a database that has them is the likelier one.
GENERIC = _set(
    "access article articles collection collections database databases db ejournal ejournals full"
    " fulltext info information journal journals library online paper papers platform portal"
    " research resource resources scholarly source sources text peer reviewed"
    " 数据库 數據庫 资料库 資料庫 论文 論文 期刊 杂志 文献 文獻 文章 资料 資料 资源 資源 平台 全文"
    " 电子 電子 电子书 在线 检索 檢索 shujuku lunwen qikan wenxian"
)
FILLER = CHATTER | GENERIC
_CHINESE_FILLER = re.compile(
    f"({'|'.join(sorted((w for w in FILLER if not w.isascii()), key=len, reverse=True))})"
)
_PINYIN_FILLER = re.compile("(shujuku|lunwen|qikan|wenxian|guanwang)")
_SAME = [
    group.split()
    for group in (
        *("thesis theses", "index indices", "woman women", "child children", "analysis analyses"),
        *("16th sixteenth", "17th seventeenth", "18th eighteenth", "19th nineteenth"),
        *("20th twentieth", "encyclopedia encyclopaedia", "theater theatre", "center centre"),
        *("catalog catalogue", "labor labour", "behavior behaviour", "pediatric paediatric"),
        *("archeology archaeology", "medieval mediaeval", "organization organisation"),
        *("1 one", "2 two ii", "3 three iii"),
    )
]
_OTHER_SPELLINGS = {word: group for group in _SAME for word in group}
_ENDING = re.compile(r"(?<=\w{4})(ical|ics|ic|ial|al|ing|ies|istry|ists?|ians?|ine|y|e|es|s)$")


def words_of(*texts: str) -> list[str]:
    """Return the texts' words, without case or accents."""
    return _WORD.findall(_INSIDE_A_WORD.sub("", fold(" ".join(texts))))


def is_chinese(word: str) -> bool:
    return "\u3400" <= word[0] <= "\u9fff" or word[0] == "\u3007"


def with_filler_apart(words: Iterable[str]) -> list[str]:
    """Cut each run of Chinese or pinyin at its filler words, since no space marks them."""
    cut = (_cut(word) if is_chinese(word) else _PINYIN_FILLER.split(word) for word in words)
    return [piece for pieces in cut for piece in pieces if piece]


def _cut(run: str) -> list[str]:
    pieces: list[str] = []
    for piece in filter(None, _CHINESE_FILLER.split(run)):
        # A character that is left alone was part of a word, as in 埃及 or 电子书.
        if pieces and any(len(each) == 1 and each not in FILLER for each in (pieces[-1], piece)):
            pieces[-1] += piece
        else:
            pieces.append(piece)
    return pieces


def other_forms(word: str) -> set[str]:
    """Return what may be the word's singular, its plural or its other spelling."""
    forms = {word + "s", word + "es"} if len(word) > 2 else set()
    if word.endswith("y"):
        forms.add(word[:-1] + "ies")
    # News is not the plural of new.
    if len(word) > 3 and word.endswith("s") and word != "news":
        forms |= {word[:-1], re.sub(r"ies$", "y", word), re.sub(r"(?<=[sxh])es$", "", word)}
    forms.update(each for form in (word, *forms) for each in _OTHER_SPELLINGS.get(form, ()))
    return forms - {word}


def stem(word: str) -> str:
    """Return the start that the word shares with its kin, as chemistry does with chemical."""
    return _ENDING.sub("", word)
