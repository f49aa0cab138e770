"""Keeping a database's way in and its vendor or gateway in step."""

from collections.abc import Mapping
from typing import Any

from mylib.resources.database import Database
from mylib.resources.library import Library
from mylib.resources.ways_in import WAYS_IN, Access

PARTIES = ("vendor", "gateway")
Values = Mapping[str, Any]


def way_for(library: Library, stated: Values) -> str | None:
    """Return the way in that goes with the stated vendor or gateway, or else the stated one.

    A vendor decides, unless the VPN is stated with its gateway. A gateway replaces a plain link.
    """
    access: str | None = stated.get("access")
    vendor, gateway = library.vendors.get(stated.get("vendor", "")), stated.get("gateway")
    if vendor and not (gateway and access == Access.VPN):
        return str(vendor.protocol)
    return Access.VPN.value if gateway and access in (None, Access.LINK) else access


def unused_parties(access: str) -> list[str]:
    way = WAYS_IN.get(access)
    return [party for party in PARTIES if way is None or party != way.needs]


def in_step(library: Library, database: Database, changes: Values) -> dict[str, Any]:
    """Return the changes, with what follows from them for the way in, the vendor and the gateway.

    A newly chosen vendor or gateway sets the way in. A newly chosen way in drops the one that it
    does not use.
    """
    chosen = {party: changes[party] for party in PARTIES if changes.get(party)}
    access = changes.get("access", Access.LINK)
    if access != Access.LINK and set(chosen) <= set(unused_parties(access)):
        # A form still sends what was picked before the way in was changed again and hid it.
        chosen = {}
    elif chosen:
        stated = {"access": changes.get("access", database.access)} if len(chosen) > 1 else {}
        access = way_for(library, chosen | stated)
        if access is None:
            return dict(changes)
    elif "access" not in changes:
        return dict(changes)
    dropped = (party for party in unused_parties(access) if party not in chosen)
    return {**changes, "access": access, **dict.fromkeys(dropped, "")}
