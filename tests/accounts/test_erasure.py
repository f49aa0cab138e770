"""Searching every byte that a site leaves behind for a reader's ID number."""

import base64
import random
import zipfile

from sqlalchemy import select

from mylib.ledger import id_papers
from mylib.services.accounts import verification
from tests.support.accounts import approve, claim, resident_id
from tests.support.sites import PASSWORD

NUMBER = resident_id()


def scan_of(size):
    return b"%PDF-1.7" + random.Random(size).randbytes(size)


def pieces(data):
    """Short enough that some are whole, however the store cuts the data into pages."""
    return [data[start : start + 16] for start in range(0, len(data) - 15, 1000)]


def sealed_pieces(portal):
    rows = portal.site.ledger.rows(select(id_papers.id_papers))
    return [piece for row in rows for piece in (row.number[12:], *pieces(row.scan))]


def data_folder(portal):
    files = (path for path in portal.site.settings.data.rglob("*") if path.is_file())
    return b"".join(path.read_bytes() for path in files)


def exports(portal, folder):
    for kind in ("csv", "json", "xlsx"):
        portal.command("export", "readers", "--format", kind, "-o", folder / f"readers.{kind}")
    with zipfile.ZipFile(folder / "readers.xlsx") as workbook:
        yield from map(workbook.read, workbook.namelist())
    yield (folder / "readers.csv").read_bytes()
    yield (folder / "readers.json").read_bytes()
    yield portal.command("events", "--json").stdout_bytes
    yield portal.command("reader", "show", "mei", "--json").stdout_bytes
    yield portal.client("mei").get("/account/data").body


def test_the_number_is_in_no_file_log_or_export(portal, tmp_path, caplog):
    caplog.set_level("DEBUG")
    mei, scan = portal.add_reader("mei", email="mei@reader.example"), scan_of(200_000)
    portal.add_reader("boss", "manager")
    claim(portal.client("mei"), NUMBER, scan)
    spellings = [NUMBER.encode(), NUMBER[:14].encode(), NUMBER.encode("utf-16-le")]
    plain = [*spellings, base64.b64encode(NUMBER.encode()), *pieces(scan[8:])]
    sealed = sealed_pieces(portal)

    while_pending = b"".join([data_folder(portal), *exports(portal, tmp_path)])
    assert not [each for each in plain if each in while_pending]
    assert sum(each in while_pending for each in sealed) > 0.9 * len(sealed)

    approve(portal.client("boss"), mei, "upload")
    afterwards = b"".join([data_folder(portal), *exports(portal, tmp_path), caplog.text.encode()])
    assert "李梅".encode() in afterwards
    assert not [each for each in plain + sealed if each in afterwards]


def test_every_way_out_of_a_busy_queue_erases_the_papers(portal):
    portal.add_reader("boss", "manager")
    boss, shuffle = portal.client("boss"), random.Random(1)
    ways_out = [
        lambda id, client: approve(boss, id),
        lambda id, client: boss.submit(f"/manage/verifications/{id}", "reject", reason="invalid"),
        lambda id, client: client.press("/account/verify/withdraw"),
        lambda id, client: client.submit("/account/delete", current=PASSWORD),
    ]
    waiting = []
    for serial in range(24):
        reader_id = portal.add_reader(f"reader{serial}")
        client = portal.client(f"reader{serial}")
        scan = shuffle.choice([None, scan_of(shuffle.randrange(20, 9000))])
        before = set(sealed_pieces(portal))
        claim(client, resident_id(serial=serial), scan)
        waiting.append((reader_id, client, set(sealed_pieces(portal)) - before))
    shuffle.shuffle(waiting)
    for turn, (reader_id, client, sealed) in enumerate(waiting):
        ways_out[turn % 4](reader_id, client)
        left = data_folder(portal)
        assert sealed
        assert not [each for each in sealed if each in left]


def test_housekeeping_erases_what_a_crash_left(portal):
    portal.add_reader("mei")
    claim(portal.client("mei"), NUMBER)
    kept, stray = sealed_pieces(portal), scan_of(40)
    id_papers.add(portal.site.ledger, "stray", portal.site.clock(), stray, b"")
    portal.travel(3600)
    portal.run(verification.erase_leftovers)
    assert stray not in data_folder(portal)
    assert sealed_pieces(portal) == kept
