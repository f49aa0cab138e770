"""The pictures of the guides, taken in the demo."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

from PIL import Image

from mylib.demo.catalogue import DATABASES
from mylib.demo.library import PASSWORD
from mylib.demo.proxied_vendor import HOME_URL
from mylib.i18n import _
from mylib.ledger import proxy_troubles
from mylib.ledger.proxy_troubles import Trouble, TroubleKind
from mylib.services.operations.sites import open_site
from mylib.settings.loading import read_ini
from tests.support.browser import sign_in
from tests.support.demo import running_demo
from tests.support.first_hour import Librarian
from tools.pictures.camera import framed, new_page, save, screen, shoot

_SERIALS = "Mythical Serials Collection"
_CATALOGUE = "Folders and databases"
_TABLE = f"""name,url,subjects
Sample Backfiles,https://backfiles.example/,History
{_SERIALS},{HOME_URL}/proxy/mythical-serials,Literature; Science; Art
"""
# Each picture's name, the links that lead to its page from the overview, and where it ends.
_PAGES = (
    ("overview", ["Overview"], None),
    ("settings", ["Settings"], ".field:has([name=colour])"),
    ("catalogue", [_CATALOGUE], "tbody tr:nth-child(4)"),
    ("database-form", [_CATALOGUE, "Example Journals Online"], None),
    ("sharing", [_CATALOGUE, "Example Journals Online", "Sharing"], None),
    ("vendor", ["Vendors", "Example Press"], None),
    ("proxy-tab", [_CATALOGUE, _SERIALS, "Proxy"], None),
    ("reader", ["Readers", "sample-cardholder"], None),
    ("reports", ["Reports"], "section.card"),
    ("renewals", ["Renewals"], "tbody tr:nth-child(4)"),
    ("database-use", ["Renewals", "Example Journals Online"], "tbody tr:nth-child(3)"),
)


def take(browser, folder):
    with running_demo(folder) as (url, _printed):
        _front_door(browser, url)
        _add_proxy_trouble(folder / "demo" / "mylib.ini")
        manager = Librarian(_signed_in(new_page(browser), url, "sample-manager"))
        page = manager.page
        for name, (first, *others), until in _PAGES:
            manager.follow("Manage", first)
            for link in others:
                # The last, as a tab may have the name of an item of the menu.
                with page.expect_navigation():
                    page.get_by_role("link", name=link, exact=True).last.click()
            shoot(page, name, until=until)
        _previews(manager, folder)
        _notices(manager)


def _signed_in(page, url, login):
    page.goto(f"{url}/login")
    sign_in(page, login, PASSWORD)
    return page


def _front_door(browser, url):
    sizes = {"en": (1180, 905), "zh": (375, 865)}
    desktop, phone = (
        framed(screen(_signed_in(new_page(browser, language, *size), url, "sample-verified")))
        for language, size in sizes.items()
    )
    both = Image.new("RGB", (desktop.width + phone.width + 72, desktop.height + 48), "#e9e6e0")
    both.paste(desktop, (24, 24))
    both.paste(phone, (desktop.width + 48, 44))
    save(both, "portal")


def _add_proxy_trouble(ini):
    """The demo's vendor works, so what its Proxy tab would say of a fault is made up here."""
    trouble = Trouble("mythical-serials", TroubleKind.LEFT, "pdf.serials-cdn.example")
    with closing(open_site(read_ini(ini, environ={}))) as site:
        proxy_troubles.add(site.ledger, site.clock(), {trouble: (14, _(""))})


def _previews(manager, folder):
    (table := folder / "our-databases.csv").write_text(_TABLE, "utf-8")
    manager.follow("Import and export")
    manager.field("File").set_input_files(table)
    manager.press("Upload and preview")
    shoot(manager.page, "import-preview")

    (report := folder / "database-report.tsv").write_text(_database_report(), "utf-8")
    manager.follow("Vendors’ usage")
    manager.field("Report file").set_input_files(report)
    manager.press("Upload and preview")
    shoot(manager.page, "usage-preview")


def _database_report():
    year = datetime.now(UTC).year - 2
    names = [each.name for each in DATABASES if each.way == "example-press"][:3]
    lines = [
        "Report_Name\tDatabase Report\nReport_ID\tDR\nRelease\t5.1",
        "Institution_Name\tSample National Library\nMetric_Types\t\nReport_Filters\t\nExceptions\t",
        f"Reporting_Period\tBegin_Date={year}-11-01; End_Date={year}-12-31",
        "Created_By\tExample Press\n",
        f"Database\tPlatform\tMetric_Type\tReporting_Period_Total\tNov-{year}\tDec-{year}",
    ]
    for rank, name in enumerate([*names, "Sample Backfiles"], 1):
        counts = f"{7200 // rank}\t{4200 // rank}\t{3000 // rank}"
        lines.append(f"{name}\tExample Press\tUnique_Item_Requests\t{counts}")
    return "\n".join([*lines, ""])


def _notices(manager):
    manager.follow("Notices", "Post a notice")
    page = manager.page
    page.get_by_label(_SERIALS).check()
    page.locator("main textarea").first.fill("The vendor is mending its PDF downloads.")
    page.locator("main [name=ends]").fill(f"{datetime.now(UTC).date() + timedelta(2)}T18:00")
    with page.expect_navigation():
        page.locator("main form .actions button").first.click()
    shoot(page, "notices")
