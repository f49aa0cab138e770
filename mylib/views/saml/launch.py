from pyramid.response import Response

from mylib.resources.database import Database
from mylib.services.launch import Passage
from mylib.views.web.request import Request


def open_database(request: Request, passage: Passage, database: Database) -> Response:
    raise NotImplementedError
