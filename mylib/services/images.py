"""Keeping the pictures that staff upload. Anyone who has a picture's key may see it."""

import hashlib
from typing import IO

from mylib.errors import NotFound, Refusal
from mylib.i18n import _
from mylib.protocols.images import redraw
from mylib.resources.image import Image
from mylib.work import Work


def store_image(work: Work, file: IO[bytes], width: int, height: int, field: str = "") -> str:
    """Redraw an upload to fit this size, keep it, and return its key.

    A key always means the same bytes, so browsers keep the picture and history can refer to it.
    """
    file.seek(0)
    try:
        picture = redraw(file, width, height)
    except Refusal as refusal:
        refusal.field = field
        raise
    key = hashlib.sha256(picture.data).hexdigest()[:32]
    if key not in work.library.images:
        work.library.images[key] = Image(*picture)
    return key


def image_with(work: Work, key: str) -> Image:
    image: Image | None = work.library.images.get(key)
    if image is None:
        raise NotFound(_("There is nothing at this address."))
    return image
