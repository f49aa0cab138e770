import struct
from io import BytesIO

import pytest
from PIL import Image, ImageFile

from mylib.errors import Refusal, TooLarge
from mylib.protocols import images


def saved(picture, kind, **options):
    picture.save(file := BytesIO(), kind, **options)
    return file.getvalue()


def redrawn(data, width=100, height=100):
    return Image.open(BytesIO(images.redraw(BytesIO(data), width, height).data))


def test_a_scanners_sixteen_bit_greys_are_not_turned_white():
    assert redrawn(saved(Image.new("I;16", (9, 9), 0x4040), "png")).getpixel((4, 4))[0] == 0x40


def test_a_photo_is_turned_upright_even_if_its_other_notes_are_wrong():
    # Turned a quarter, with a text where the resolution's number belongs.
    tags = struct.pack("<HHHIIHHI4sI", 2, 0x112, 3, 1, 6, 0x11A, 2, 3, b"72", 0)
    photo = saved(Image.new("RGB", (400, 200)), "jpeg", exif=b"Exif\0\0II*\0\x08\0\0\0" + tags)
    assert redrawn(photo, 100, 80).size == (40, 80)


def test_a_large_picture_inside_an_icon_is_refused_before_it_is_decoded(monkeypatch):
    inner = saved(Image.new("1", (300, 300)), "png")
    icon = struct.pack("<3H4B2H2I", 0, 1, 1, 16, 16, 0, 0, 1, 32, len(inner), 22) + inner
    assert redrawn(saved(Image.new("RGBA", (32, 32)), "ico")).size == (32, 32)
    monkeypatch.setattr(images, "MOST_PIXELS", 10_000)
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _self: pytest.fail("It was decoded."))
    with pytest.raises(TooLarge):
        redrawn(icon)


def test_a_picture_of_very_many_rows_is_refused():
    with pytest.raises(TooLarge, match="side"):
        redrawn(saved(Image.new("1", (1, 70_000)), "png"))


def test_a_photo_of_endless_passes_is_refused():
    photo = saved(Image.new("L", (64, 64)), "jpeg", progressive=True)
    assert redrawn(photo).size == (64, 64)
    last_pass = photo[photo.rindex(b"\xff\xda") : -2]
    with pytest.raises(Refusal, match="damaged"):
        redrawn(photo[:-2] + last_pass * 500 + photo[-2:])
