"""Drawing an uploaded picture afresh, so that nothing but its pixels is kept."""

import threading
from contextlib import suppress
from io import BytesIO
from typing import IO, NamedTuple

from mylib.errors import Refusal, TooLarge
from mylib.i18n import _

# As decoded. This many take about 200 MiB, so a process draws one picture at a time.
MOST_PIXELS = 20_000_000
_drawing = threading.Lock()
_LONGEST_SIDE = 65_535
# Each pass of a progressive JPEG takes time for every pixel, and cameras make about ten.
_MOST_PASSES = 200
# Only these decoders ever see an upload. SVG is not among them, since it can hold a script.
_FORMATS = ("PNG", "JPEG", "GIF", "WEBP")
_ICON = b"\0\0\1\0"


class Picture(NamedTuple):
    data: bytes
    content_type: str
    width: int
    height: int


def redraw(file: IO[bytes], width: int, height: int) -> Picture:
    """Return the picture upright and no larger than this: a JPEG for a JPEG, and else a PNG."""
    with _drawing:
        return _redraw(file, width, height)


def _redraw(file: IO[bytes], width: int, height: int) -> Picture:
    # Imported late, since only a process that takes an upload needs it.
    from PIL import IcoImagePlugin, Image, ImageOps

    try:
        is_icon = file.read(len(_ICON)) == _ICON
        file.seek(0)
        # Opening an icon in the usual way would decode it before its true size is known.
        drawn = (
            IcoImagePlugin.IcoFile(file).frame(0) if is_icon else Image.open(file, formats=_FORMATS)
        )
        is_photo, pixels = drawn.format in ("JPEG", "MPO"), drawn.width * drawn.height
        if max(drawn.size) > _LONGEST_SIDE:
            raise TooLarge(
                _("The picture has a side of more than {most} pixels.", most=f"{_LONGEST_SIDE:,}")
            )
        # A JPEG is then decoded at a fraction of its size, so a phone's 50 or 64 million
        # pixels pass. A progressive one is still held whole.
        drawn.draft("RGB", (max(width, height),) * 2)
        if not drawn.info.get("progressive"):
            pixels = drawn.width * drawn.height
        elif _passes(file) > _MOST_PASSES:
            raise ValueError("too many passes")
        if pixels > MOST_PIXELS:
            raise Image.DecompressionBombError
        drawn.load()
        # It turns the picture first, and may then fail to rewrite notes that we drop anyway.
        with suppress(Exception):
            ImageOps.exif_transpose(drawn, in_place=True)
        if drawn.mode == "I;16":
            # Converting alone would clip the greys to white.
            drawn = drawn.point(lambda grey: grey / 256)
        if drawn.mode != (mode := "RGB" if is_photo else "RGBA"):
            drawn = drawn.convert(mode)
    except TooLarge:
        raise
    except Image.DecompressionBombError:
        message = _("The picture has more than {most} million pixels.", most=MOST_PIXELS // 10**6)
        raise TooLarge(message) from None
    except Exception:
        # Pillow's decoders raise errors of many kinds for a damaged file.
        raise Refusal(
            _("This is not a PNG, JPEG, GIF or WebP picture, or it is damaged.")
        ) from None
    drawn.thumbnail((width, height))
    drawn.info.clear()
    kind, output = "jpeg" if is_photo else "png", BytesIO()
    drawn.save(output, kind, quality=88, optimize=True)
    return Picture(output.getvalue(), f"image/{kind}", *drawn.size)


def _passes(file: IO[bytes]) -> int:
    """Count a JPEG's start-of-scan markers."""
    file.seek(0)
    return file.read().count(b"\xff\xda\0")
