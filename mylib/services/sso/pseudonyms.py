"""The opaque ids by which vendors know readers, and tracing one back.

An id is one AES block: the reader's id, a mark for the vendor, and for a transient id a mark for
the login. Only this site's secret opens it, so tracing needs no table of the ids that were issued.
"""

import re
import struct
from typing import NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from mylib.resources.reader import Reader
from mylib.resources.vendor import Vendor
from mylib.work import Work

_BLOCK = struct.Struct("!q4s4s")
_LASTING = bytes(4)
_ID = re.compile(r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-f])", re.IGNORECASE)


class Traced(NamedTuple):
    reader: Reader
    # None if the vendor has since been removed.
    vendor: Vendor | None


def pseudonym(work: Work, vendor: Vendor, reader: Reader) -> str:
    return _encrypt(work, _BLOCK.pack(reader.id, _mark(work, vendor.id), _LASTING))


def transient_id(work: Work, vendor: Vendor, reader: Reader, session_index: str) -> str:
    block = _BLOCK.pack(reader.id, _mark(work, vendor.id), _mark(work, session_index))
    return _encrypt(work, block)


def trace(work: Work, text: str) -> Traced | None:
    """Takes the id bare, with a scope, or as `idp!vendor!id`. The caller audits the look-up."""
    for found in _ID.findall(text):
        block = _cipher(work).decryptor().update(bytes.fromhex(found))
        reader_id, mark, _login = _BLOCK.unpack(block)
        if reader := work.library.readers.get(reader_id):
            vendors = work.library.vendors
            marked = (vendors[each] for each in vendors if _mark(work, each) == mark)
            return Traced(reader, next(marked, None))
    return None


def _mark(work: Work, text: str) -> bytes:
    return work.keys.digest("pseudonym mark", text)[:4]


def _encrypt(work: Work, block: bytes) -> str:
    return _cipher(work).encryptor().update(block).hex()


def _cipher(work: Work) -> Cipher[modes.ECB]:
    # On a single block, ECB is the bare cipher: the same input must give the same id.
    return Cipher(algorithms.AES(work.keys.derive("pseudonym")), modes.ECB())  # noqa: S305
