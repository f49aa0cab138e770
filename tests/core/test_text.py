import re

from hypothesis import given
from hypothesis import strategies as st

from mylib.formatting import plain_text, rich_text
from mylib.text import fold, initial, normalise, slug, sort_key


def test_logins_ignore_case_width_and_stray_spaces():
    assert normalise("\u3000Ａlice\u200b ") == normalise("ALICE") == "alice"


def test_chinese_sorts_by_pinyin_among_other_names():
    names = ["中国知网", "Web of Science", "重庆维普", "万方", "Æsop", "“Quoted”", "读秀"]
    expected = ["Æsop", "重庆维普", "读秀", "“Quoted”", "万方", "Web of Science", "中国知网"]
    assert sorted(names, key=sort_key) == expected
    assert [initial(name) for name in ("重庆", "19th century", "Ørsted", "!")] == list("C#O#")


@given(st.text())
def test_normalising_twice_changes_nothing(text):
    assert normalise(normalise(text)) == normalise(text)
    assert fold(text.lower()).split() == fold(text).split() or not text.isascii()


@given(st.text())
def test_a_slug_is_one_path_segment(name):
    assert re.fullmatch(r"[^\s/@.?#%]{1,60}", slug(name))


def test_formatting_is_simple_and_safe():
    html = rich_text("**Bold** <script>x</script> [a](javascript:x) [b](https://b.example)")
    assert "<strong>Bold</strong> &lt;script&gt;" in html
    assert re.findall(r'href="([^"]*)', html) == ["https://b.example"]
    assert plain_text("R&D <b> *now*") == "R&D <b> now"
