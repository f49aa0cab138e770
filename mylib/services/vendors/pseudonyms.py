"""The opaque ids by which vendors know readers, and tracing one back.

An id is one AES block: the reader's id and a mark for the vendor. In a transient id, the mark's
second half is the login's. Only this site's secret opens it, so tracing needs no table of ids.

Vendors key their accounts by these ids. No release may change how they are made.
"""

import re
import struct
from typing import NamedTuple

from mylib.resources.reader import Reader
from mylib.resources.vendor import Vendor
from mylib.work import Work

_BLOCK = struct.Struct("!q8s")
_HALF = 4
_ID = re.compile(r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-f])", re.IGNORECASE)


class Traced(NamedTuple):
    reader: Reader
    # None if the vendor has since been removed, or the id is the same at every vendor.
    vendor: Vendor | None


def pseudonym(work: Work, vendor: Vendor, reader: Reader) -> str:
    return _encrypt(work, _BLOCK.pack(reader.id, _mark(work, vendor.id)))


def transient_id(work: Work, vendor: Vendor, reader: Reader, session_index: str) -> str:
    mark = _mark(work, vendor.id)[:_HALF] + _mark(work, session_index)[:_HALF]
    return _encrypt(work, _BLOCK.pack(reader.id, mark))


def shared_id(work: Work, reader: Reader) -> str:
    """Return the id that is the same at every vendor. No vendor has the empty id of its mark."""
    return _encrypt(work, _BLOCK.pack(reader.id, _mark(work, "")))


def trace(work: Work, text: str) -> Traced | None:
    """Find the reader behind one of these ids, wherever it stands in the text."""
    for found in _ID.findall(text):
        block = work.keys.block_cipher("pseudonym").decrypt(bytes.fromhex(found))
        reader_id, mark = _BLOCK.unpack(block)
        if reader := work.library.readers.get(reader_id):
            return Traced(reader, _vendor_marked(work, mark))
    return None


def _vendor_marked(work: Work, mark: bytes) -> Vendor | None:
    marked = {_mark(work, each.id): each for each in work.library.vendors.values()}
    by_half = (vendor for whole, vendor in marked.items() if whole[:_HALF] == mark[:_HALF])
    return marked.get(mark) or next(by_half, None)


def _mark(work: Work, text: str) -> bytes:
    return work.keys.digest("pseudonym mark", text)[: 2 * _HALF]


def _encrypt(work: Work, block: bytes) -> str:
    return work.keys.block_cipher("pseudonym").encrypt(block).hex()
