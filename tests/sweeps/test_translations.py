import string

from mylib.i18n import Message, _, catalogue, speaking
from mylib.text import has_chinese
from tools.translations import messages

USED = messages()


def placeholders(text):
    return {name for _text, name, _format, _conversion in string.Formatter().parse(text) if name}


def test_every_message_has_a_chinese_translation():
    assert len(USED) > 100
    assert {text: str(path) for text, path in USED.items() if text not in catalogue("zh")} == {}


def test_no_translation_is_stale():
    assert catalogue("zh").keys() - USED.keys() == set()


def test_translations_are_chinese_and_keep_their_placeholders():
    for english, chinese in catalogue("zh").items():
        assert placeholders(chinese) == placeholders(english), english
        assert has_chinese(chinese) or len(english.split()) < 5, english


def test_values_stay_text_in_pages_and_survive_storage():
    message = _("Cannot read {path}: {cause}", path="<b>{cause}", cause=_("save it as UTF-8"))
    assert message.__html__() == "Cannot read &lt;b&gt;{cause}: save it as UTF-8"
    with speaking("zh"):
        assert str(Message.from_json(message.to_json())) == str(message)
        assert "请另存为" in str(message)
