"""Notices, licence terms and reported problems."""

from mylib.resources.acl import role_principal
from mylib.services.service_desk import problems
from mylib.services.service_desk.notice_editing import NoticeBoard


def furnish(work):
    board = NoticeBoard(work, frozenset({role_principal("manager")}))
    words = {"text": "A sample notice: downloads are slow.", "text_zh": "示例公告：下载速度较慢。"}
    soon, later = work.now + 86400, work.now + 2 * 86400
    board.save("", **words, databases=(), starts=None, ends=soon)
    board.save("", **words, databases=("example-journals",), starts=None, ends=None)
    board.save("", **words, databases=tuple(work.library.databases), starts=soon, ends=later)
    database = work.library.databases["example-journals"]
    database.ai_use, database.walk_ins, database.simultaneous_users = "ask", "yes", "unlimited"
    reader = work.library.readers.by_login("sample-verified")
    problems.report(work, reader, "", database.id, "A sample report.", "reader@mail.example")


def visit(tour):
    """Links lead to all of them."""
