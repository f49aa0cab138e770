"""Filling the demo's site, and connecting it to the sample vendors and gateway."""

import secrets
from collections.abc import Mapping
from typing import Any

from mylib.demo.catalogue import DATABASES, FOLDERS, TERMS_ZH, VENDORS, Sample, details_of
from mylib.demo.proxied_vendor import HOME_URL
from mylib.demo.renewals import invent_renewals, licence_days_left
from mylib.resources.acl import Rule
from mylib.resources.folder import Folder
from mylib.services.accounts import readers
from mylib.services.curation import catalogue, rights
from mylib.services.metering import networks
from mylib.services.vendors import vendors
from mylib.services.vpn import gateways
from mylib.work import Work

PASSWORD = "sample-password"
GATEWAY = POOL = "sample-vpn"
# Login, role, and what the account is for.
ACCOUNTS = (
    ("sample-registered", "registered", "signed up online"),
    ("sample-verified", "verified", "real name checked: start with this one"),
    ("sample-cardholder", "cardholder", "holds library card 00000001"),
    ("sample-editor", "verified", "edits the Journals folder"),
    ("sample-manager", "manager", "runs the library"),
)
_SIGN_IN = f"**sample-verified** / **{PASSWORD}**"


def entitlement_of(sample: Sample) -> str:
    return f"urn:example:sample:{sample.id}"


def fill(work: Work) -> None:
    catalogue.update_node(
        work,
        work.library.tree,
        description=f"This is a demo, with fictional databases.\nIts sample reader is {_SIGN_IN}.",
        description_zh=f"这是演示站点，所有数据库均为虚构。示例读者为 {_SIGN_IN}。",
    )
    work.library.terms_zh = dict(TERMS_ZH)
    folders: dict[str, Folder] = {"": work.library.tree}
    for each in FOLDERS:
        folder = catalogue.add_folder(work, folders[each.parent], each.name, name_zh=each.name_zh)
        folders[each.name] = folder
        if each.role:
            rights.grant_role(work, folder, each.role)
    for sample in DATABASES:
        _add_database(work, folders[sample.folder], sample)
    for login, role, _purpose in ACCOUNTS:
        card = "00000001" if role == "cardholder" else ""
        roles = ["cardholder", role] if role == "manager" else [role]
        readers.add_reader(work, login, PASSWORD, roles, card=card)
    rights.set_rule(
        work, folders["Journals"], readers.find_reader(work, "sample-editor"), Rule.EDIT
    )
    networks.set_networks(work, [("192.0.2.0/24", "Sample reading room")])
    gateways.add_gateway(work, GATEWAY, ["127.0.0.1"], secrets.token_urlsafe(24), pool=POOL)
    invent_renewals(work)


def connect(work: Work, sites_url: str, metadata: Mapping[str, bytes]) -> None:
    """Point the samples at where the vendors and the gateway listen this time."""
    library = work.library
    vendor_ids = {slug: vendors.add_saml_vendor(work, metadata[slug]).id for slug in VENDORS}
    if GATEWAY in library.gateways:
        launch_url = f"{sites_url}/gateway/connect?user={{user}}&ticket={{ticket}}&url={{url}}"
        gateways.update_gateway(work, library.gateways[GATEWAY], launch_url=launch_url)
    replaced = set()
    for sample in DATABASES:
        if sample.way != "proxy" and (database := library.databases.get(sample.id)):
            replaced.add(database.vendor)
            catalogue.update_node(
                work,
                database,
                url=f"{sites_url}/{sample.way}/{sample.id}",
                vendor=vendor_ids.get(sample.way, ""),
                gateway=GATEWAY if sample.way == "vpn" and GATEWAY in library.gateways else "",
            )
    for vendor_id in replaced - {"", *(each.vendor for each in library.databases.values())}:
        vendors.remove_vendor(work, library.vendors[vendor_id])


def _add_database(work: Work, folder: Folder, sample: Sample) -> None:
    is_saml = sample.way in VENDORS
    values: dict[str, Any] = dict.fromkeys(sample.flags.split(), True) | details_of(sample)
    if sample.way == "proxy":
        values |= {"url": f"{HOME_URL}/proxy/{sample.id}", "pool": POOL}
    catalogue.add_database(
        work,
        folder,
        sample.name,
        id=sample.id,
        name_zh=sample.name_zh,
        description=sample.description,
        description_zh=sample.description_zh,
        subjects=sample.subjects.split(";"),
        access="saml" if is_saml else sample.way,
        entitlements=[entitlement_of(sample)] if is_saml else [],
        ends=work.today + left if (left := licence_days_left(sample)) else None,
        **values,
    )
