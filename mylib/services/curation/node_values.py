"""What a folder's or a database's values must be, whether from a form or from a table."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from mylib.errors import Problems, Refusal
from mylib.i18n import _, listed
from mylib.resources.database import FIELDS, TERM_FIELDS, Database
from mylib.resources.fields import LONGEST_TEXT, Kind
from mylib.resources.library import Library
from mylib.resources.ways_in import WAYS_IN, ways_that_need
from mylib.services.curation.short_links import short_name
from mylib.services.service_desk.licence_terms import user_limit
from mylib.text import is_printable, normalise
from mylib.work import Work

_WEB_ADDRESSES = [name for name, field in FIELDS.items() if field.kind is Kind.WEB_ADDRESS]
_ID = re.compile(r"(?!\.+$)[^\s/\\]{1,100}")
_HOST = re.compile(r"[\w.:%{}-]+")
_SECOND_ADDRESS = re.compile(r"(?i)[\s；，、]https?://")


def cleaned(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values as they are stored, or raise a Refusal that names each faulty field."""
    clean, problems = {}, Problems()
    for field, value in values.items():
        with problems.noting():
            clean[field] = _cleaned(field, value)
            _refuse_bad_value(field, clean[field])
    problems.raise_any()
    return clean


def _refuse_bad_value(field: str, value: Any) -> None:
    # A table's `/` is the top folder, and an invisible name could never be matched again.
    if field == "name" and normalise(value) in ("", "/"):
        raise Refusal(_("A name is required."), field=field)
    if field == "id" and value and not _ID.fullmatch(value):
        raise Refusal(_("An id has at most 100 characters, and no space or slash."), field=field)
    if field in _WEB_ADDRESSES and value:
        if _SECOND_ADDRESS.search(value):
            raise Refusal(_("Give only one web address. Others can go in the note."), field=field)
        if not is_web_address(value):
            message = _("{text} is not a web address. Start it with https://.", text=value)
            raise Refusal(message, field=field)
    if field == "login_link" and value:
        _refuse_bad_template(value)
    if field == "access" and value not in WAYS_IN:
        raise Refusal(_("Access is one of {ways}.", ways=listed(WAYS_IN)), field=field)
    if field in FIELDS and (choices := FIELDS[field].choices) and value not in choices:
        known = listed(filter(None, choices))
        raise Refusal(_("Use one of these: {known}.", known=known), field=field)


def current_terms(library: Library, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values with each renamed or merged subject and type under its new name."""
    current = dict(values)
    for field in TERM_FIELDS.keys() & values.keys():
        names = (library.current_term(TERM_FIELDS[field], name) for name in values[field])
        current[field] = tuple(dict.fromkeys(names))
    return current


def refuse_inconsistent(work: Work, database: Database, changes: Mapping[str, Any]) -> None:
    """Check the database as it would be after `changes`."""

    def after(field: str) -> Any:
        return changes.get(field, getattr(database, field))

    if after("starts") and after("ends") and after("ends") < after("starts"):
        raise Refusal(_("The licence cannot end before it starts."), field="ends")
    if after("gateway") and after("gateway") not in work.library.gateways:
        message = _("There is no gateway {name}. Add it first.", name=after("gateway"))
        raise Refusal(message, field="gateway")
    if after("vendor"):
        vendor = work.library.vendors.get(after("vendor"))
        if vendor is None:
            message = _("There is no vendor {name}. Add it first.", name=after("vendor"))
            raise Refusal(message, field="vendor")
        if after("access") in ways_that_need("vendor") and after("access") != vendor.protocol:
            message = _("This vendor signs readers in by {way}.", way=vendor.protocol.upper())
            raise Refusal(message, field="access")


def is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        has_host = bool(_HOST.fullmatch(parts.hostname or ""))
        return parts.scheme in ("http", "https") and has_host and parts.port != 0
    except ValueError:
        return False


def _refuse_bad_template(login_link: str) -> None:
    rest = re.sub(r"\{(idp|url)\}", "", login_link)
    if "{" in rest or "}" in rest or "{" in urlsplit(login_link).netloc:
        message = _("A login link may hold only {names}, after its host.", names="{idp}, {url}")
        raise Refusal(message, field="login_link")


def _cleaned(field: str, value: Any) -> Any:
    if isinstance(value, list | tuple):
        items = (" ".join(_cleaned(field, item).split()) for item in value)
        return tuple(dict.fromkeys(item for item in items if item))
    if not isinstance(value, str):
        return value
    text = str(value).replace("\r\n", "\n").replace("\r", "\n").strip()
    declared = FIELDS.get(field)
    if declared and declared.kind in (Kind.LINE, Kind.WEB_ADDRESS):
        text = " ".join(text.split())
    if field == "short_links":
        text = short_name(text)
    if field == "simultaneous_users":
        text = user_limit(text)
    if field == "id":
        text = unicodedata.normalize("NFKC", text)
    longest = declared.most_characters if declared else LONGEST_TEXT
    if len(text) > longest or not is_printable(text):
        raise Refusal(_("Use at most {most} printable characters.", most=longest), field=field)
    return text
