"""The copy of an identity document that a reader uploads."""

import os
from typing import IO

from mylib.errors import Refusal, TooLarge
from mylib.i18n import Message, _
from mylib.protocols import images
from mylib.protocols.sizes import format_size
from mylib.resources.reader import Reader
from mylib.security import throttle
from mylib.work import Work

_PDF = b"%PDF-"
# Pixels along the longer side. A passport's smallest print is still clear.
_SIDE = 2000
_UPLOADS_PER_HOUR = 30


def too_large(work: Work) -> Message:
    return _(
        "This file is larger than {size}. Choose a smaller one, or show the document at the desk.",
        size=format_size(work.settings.limits.document),
    )


def read_scan(work: Work, reader: Reader, file: IO[bytes]) -> bytes:
    """Return a PDF as it is, and a photo shrunk and without its camera's notes, such as a place."""
    if file.seek(0, os.SEEK_END) > work.settings.limits.document:
        raise TooLarge(too_large(work), field="scan")
    throttle.rate_limit(work, f"scans of {reader.id}", _UPLOADS_PER_HOUR)
    file.seek(0)
    is_pdf = file.read(len(_PDF)) == _PDF
    file.seek(0)
    try:
        return file.read() if is_pdf else images.redraw(file, _SIDE, _SIDE).data
    except TooLarge as refusal:
        raise TooLarge(refusal.message, field="scan") from None
    except Refusal:
        message = _("We could not read this file. Choose a JPEG or PNG photo, or a PDF file.")
        raise Refusal(message, field="scan") from None
