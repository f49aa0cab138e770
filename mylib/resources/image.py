"""A logo, an icon or a thumbnail."""

from persistent import Persistent


class Image(Persistent):
    def __init__(self, data: bytes, content_type: str, width: int, height: int) -> None:
        self.data, self.content_type = data, content_type
        self.width, self.height = width, height
