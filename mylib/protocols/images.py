"""Drawing an uploaded picture afresh, so that nothing but its pixels is kept."""

from io import BytesIO
from typing import IO, NamedTuple

from mylib.errors import Refusal, TooLarge
from mylib.i18n import _

MOST_PIXELS = 50_000_000
# Only these decoders ever see an upload. SVG is not among them, since it can hold a script.
_FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "ICO")


class Picture(NamedTuple):
    data: bytes
    content_type: str
    width: int
    height: int


def redraw(file: IO[bytes], width: int, height: int) -> Picture:
    """Return the picture upright and no larger than this: a JPEG for a JPEG, and else a PNG."""
    # Imported late, since only a process that takes an upload needs it.
    from PIL import Image, ImageOps

    try:
        with Image.open(file, formats=_FORMATS) as original:
            is_photo, pixels = original.format in ("JPEG", "MPO"), original.width * original.height
            # A JPEG is then decoded at a fraction of its size, so a phone's 50 or 64 million
            # pixels pass. A progressive one is still held whole.
            original.draft("RGB", (max(width, height),) * 2)
            if not original.info.get("progressive"):
                pixels = original.width * original.height
            if pixels > MOST_PIXELS:
                raise Image.DecompressionBombError
            drawn = ImageOps.exif_transpose(original).convert("RGB" if is_photo else "RGBA")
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
