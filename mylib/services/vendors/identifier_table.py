"""Reading the table of identifiers that vendors already know readers by."""

import re
from typing import BinaryIO

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.services.vendors.attributes import PAIRWISE_ID
from mylib.services.vendors.old_identifiers import NAME_ID
from mylib.tables import cells
from mylib.tables.headers import Layout
from mylib.tables.reading import open_table
from mylib.tables.table import Row, Table
from mylib.work import Work

# The other spellings include the columns of Shibboleth's and SimpleSAMLphp's own tables.
LAYOUT = Layout(
    {
        "vendor": "entity id, sp, service provider, peerEntity, 数据库商, 实体 ID, 实体标识",
        "login": "user name, user, uid, principalName, reader, card, card number, "
        "用户名, 登录名, 读者, 读者证号, 证号, 卡号",
        "identifier": "persistent id, name id, eduPersonTargetedID, value, 标识, 标识符",
        "pairwise_id": "",
        "deactivated": "deactivationDate",
    },
    keys=["identifier"],
)
REMOVE = "-"
LONGEST = 256
_PAIRWISE = re.compile(r"[A-Za-z0-9][A-Za-z0-9=-]{0,126}")


def open_identifiers(work: Work, file: BinaryIO, encoding: str = "", sheet: str = "") -> Table:
    limit = work.settings.limits.table_unpacked
    return open_table(file, LAYOUT, encoding=encoding, sheet=sheet, unpacked_limit=limit)


def identifiers_in(work: Work, row: Row, vendor_id: str) -> dict[str, str]:
    """Return the row's identifiers by kind. One that is to be removed is empty."""
    name_id, pairwise = (_exact(row.cells.get(each, "")) for each in ("identifier", "pairwise_id"))
    # As a Shibboleth SP shows it: idp!vendor!id.
    if len(parts := name_id.split("!", 2)) == 3 and ":" in parts[0]:
        if parts[1] != vendor_id:
            raise Refusal(_("This identifier was made for {name}.", name=parts[1][:300]))
        name_id = parts[2]
    if not name_id and not pairwise:
        raise Refusal(_("The row must have a vendor, a login and an identifier, and no more."))
    if len(name_id) > LONGEST or not name_id.isprintable():
        raise Refusal(_("Use at most {most} printable characters.", most=LONGEST))
    pairwise, _at, scope = pairwise.partition("@")
    is_ours = scope.lower() in ("", work.settings.scope.lower())
    if pairwise not in ("", REMOVE) and not (_PAIRWISE.fullmatch(pairwise) and is_ours):
        message = _(
            "A pairwise-id has only letters, digits, = and -, and may end in @{scope}.",
            scope=work.settings.scope,
        )
        raise Refusal(message)
    given = {NAME_ID: name_id, PAIRWISE_ID: pairwise}
    return {kind: "" if value == REMOVE else value for kind, value in given.items() if value}


def _exact(cell: str) -> str:
    """Return an identifier as it was written, or refuse one that a spreadsheet has spoilt."""
    if (value := cells.identifier(cell)) in cells.SQL_NULLS:
        return ""
    return value if cell.isascii() else cells.line(cell).strip()
