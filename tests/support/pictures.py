from io import BytesIO

from PIL import Image


def picture(kind="PNG", size=(300, 100), colour="#1f4f7a", **options):
    """A picture of one colour, as an open file."""
    file = BytesIO()
    Image.new("RGB", size, colour).save(file, kind, **options)
    file.seek(0)
    return file
