"""The embedded list, and the lists that only some readers see."""

from io import BytesIO

from PIL import Image

from mylib.services.images import store_image


def furnish(work):
    picture = BytesIO()
    Image.new("RGB", (320, 200), "navy").save(picture, "png")
    work.library.databases["example-journals"].thumbnail = store_image(work, picture, 320, 200)


def visit(tour):
    tour.keep("embedded-list", tour.client().get("/embed?subject=History"))
    tour.keep("closed-matches", tour.client("sample-registered").get("/search?q=history"))
