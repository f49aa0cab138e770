"""Add a small sample site in today's format to those that the tests must always open.

Usage: python -m tools.store_site
"""

import sys
import tempfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path

from sqlalchemy import select

from mylib.i18n import _
from mylib.ledger.schema import all_tables
from mylib.protocols.radius.accounting import Record, Status
from mylib.resources.acl import Rule
from mylib.resources.vendor import Federation
from mylib.security.principals import principals_of_roles
from mylib.services.branding import change_identity
from mylib.services.curation import bin, catalogue, change_sets, rights
from mylib.services.curation.authority import Authority
from mylib.services.images import store_image
from mylib.services.metering import networks
from mylib.services.operations.new_site import create_site
from mylib.services.renewals.amounts import Money
from mylib.services.renewals.costs import Cost, save_cost
from mylib.services.setting_up.changing import change_settings
from mylib.services.setting_up.site_options import MAIL
from mylib.services.vpn.accounting import store_reports
from tests.operations import journeys
from tests.operations.stored_sites import CURRENT, pseudonym_file
from tests.support.imports import run_import
from tests.support.pictures import picture
from tests.support.sites import Portal, ensure_folder

PLACEHOLDERS = {str: "sample", int: 1, float: 1.5, bool: True, bytes: b"\x00\xffsample"}


def edit(work):
    library = work.library
    ann = library.readers.by_login("ann")
    library.readers.change(ann, name="安 Ann", email="ann@example.org", card="00000001")
    ann.vouched = {"card": (("cardholder",), None)}
    rights.set_rule(work, library.databases["maps"], ann, Rule.GRANT)
    catalogue.update_node(work, library.databases["maps"], name_zh="地图", subjects=["Geography"])
    manager = Authority(library, principals_of_roles(["manager"]))
    bin.delete(work, manager, ensure_folder(work, ["Withdrawn"]))
    networks.set_networks(work, [("192.0.2.0/24", "Sample reading room")])

    def mark_as_new():
        catalogue.update_node(work, library.databases["maps"], new=True)
        return _("New")

    change_sets.record(work, [library.databases["maps"]], ann.id, mark_as_new)
    save_cost(work, Cost(2026, ("maps",), Money(amount=Decimal("1200.50"), currency="EUR")))
    logo = store_image(work, picture(size=(8, 8)), 640, 160)
    change_identity(work, _("Settings"), logo=logo, contact_email="help@library.example")
    change_settings(work, MAIL, {"mail.user": "portal", "mail.password": "sample-secret"})
    federation = Federation("Sample federation", "https://federation.example/metadata.xml", "")
    library.federations[federation.key] = federation


def fill_empty_tables(ledger):
    for table in all_tables().sorted_tables:
        if not ledger.row(select(table)):
            row = {column.name: PLACEHOLDERS[column.type.python_type] for column in table.columns}
            ledger.execute(table.insert().values(row))


def main():
    if CURRENT.exists():
        sys.exit(f"{CURRENT} exists. A released format never changes: add a migration step first.")
    with tempfile.TemporaryDirectory() as folder:
        ini = create_site(Path(folder), "https://portal.example.org", "Sample Library")
        with closing(Portal(ini)) as portal:
            journeys.stock(portal)
            portal.run(edit)
            run_import(portal, "networks", "198.51.100.0/24")
            ann = portal.client("ann")
            pseudonym_file(CURRENT).write_text(journeys.redeem_saml(ann, journeys.saml_ticket(ann)))
            journeys.cas_ticket(ann)
            portal.run(
                lambda work: store_reports(work, {"vpn": [Record(Status.STOP, "1", "ann", 1000)]})
            )
            fill_empty_tables(portal.site.ledger)
            portal.command("backup", CURRENT)
    print(f"Wrote {CURRENT}")


if __name__ == "__main__":
    main()
