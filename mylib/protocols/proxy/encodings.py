"""Undoing a vendor's compression within limits, and compressing again for the reader."""

from collections.abc import Iterator

from isal import isal_zlib

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.protocols.sizes import format_size

LARGEST_DECODED = 256 * 1000**2
_PIECE = 256 * 1024
# Real text shrinks some ten times, and a bomb a thousand.
_MOST_SHRINKING = 400
_SUSPECT_FROM = 1000**2
_COMPRESSIONS = ("gzip", "deflate", "br", "zstd", "compress", "dcb", "dcz")
_GZIP, _ZLIB, _RAW = 31, 15, -15


class BadBody(Refusal):
    """The vendor's body cannot be decoded."""

    status = 502
    code = "bad_body"


class Decoder:
    """Decodes one body in pieces of bounded size."""

    def __init__(self, encoding: str) -> None:
        # Browsers ignore what names no compression, such as `none` or `UTF-8`.
        named = (each.strip().removeprefix("x-") for each in encoding.lower().split(","))
        self._encoding = ",".join(each for each in named if each in _COMPRESSIONS)
        if self._encoding not in ("", "gzip", "deflate"):
            message = _("The vendor compressed its page as {name}, unasked.", name=encoding[:40])
            raise BadBody(message)
        self._inflater: isal_zlib.Decompress | None = None
        self._taken = self._given = 0

    def decode(self, chunk: bytes) -> Iterator[bytes]:
        if not self._encoding:
            yield chunk
            return
        self._taken += len(chunk)
        is_full = False
        while chunk or is_full:
            if self._inflater is None or self._inflater.eof:
                # Servers send several gzip members in a row, and sometimes pad the last.
                if self._inflater and not (self._encoding == "gzip" and chunk[:1] == b"\x1f"):
                    return
                self._inflater = isal_zlib.decompressobj(self._format(chunk))
            try:
                piece = self._inflater.decompress(chunk, _PIECE)
            except isal_zlib.error:  # type: ignore[misc]  # Its stub calls the class an instance.
                raise BadBody(_("The vendor's compressed page is damaged.")) from None
            inflater = self._inflater
            chunk = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            is_full = len(piece) == _PIECE and not inflater.eof
            self._count(len(piece), len(chunk))
            yield piece

    def finish(self) -> None:
        if self._inflater and not self._inflater.eof:
            raise BadBody(_("The vendor's compressed page is damaged."))

    def _format(self, start: bytes) -> int:
        if self._encoding == "gzip":
            return _GZIP
        # Some servers leave zlib's own header out.
        return _ZLIB if start[0] & 0x0F == 8 else _RAW

    def _count(self, decoded: int, unread: int) -> None:
        self._given += decoded
        most = max(_SUSPECT_FROM, (self._taken - unread) * _MOST_SHRINKING)
        if self._given > min(most, LARGEST_DECODED):
            size = format_size(min(most, LARGEST_DECODED))
            raise BadBody(_("The vendor's compressed page unpacks to over {size}.", size=size))


class Encoder:
    """Compresses one body as gzip, so that each chunk can be shown as it arrives."""

    def __init__(self) -> None:
        self._deflater = isal_zlib.compressobj(1, isal_zlib.DEFLATED, _GZIP)

    def feed(self, chunk: bytes, *, is_last: bool = False) -> bytes:
        ending = isal_zlib.Z_FINISH if is_last else isal_zlib.Z_SYNC_FLUSH
        return self._deflater.compress(chunk) + self._deflater.flush(ending)
