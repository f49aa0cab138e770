"""The catalogue's pages that only a form leads to."""

from mylib.services.curation import catalogue
from tests.support.catalogue import undo_link


def furnish(work):
    url = "https://www.example-press.example/"
    catalogue.add_database(work, work.library.tree, "Sample unconnected", url=url, types=("Maps",))


def visit(tour):
    manager = tour.client("sample-manager")
    keys = tour.portal.run(lambda work: [each.key for each in work.library.databases.values()])
    several = "/manage/catalogue/several?" + "&".join(f"key={key}" for key in keys)
    for action in ("access", "add-subjects"):
        tour.keep(f"several-{action}", manager.get(f"{several}&action={action}"))
    tour.keep("several-revoke", manager.submit(f"{several}&action=revoke", role="verified"))
    link = undo_link(manager.submit(f"{several}&action=grant", role="registered"))
    tour.keep("undo-preview", manager.get(link))
    tour.keep("changes-to-undo", manager.get("/manage/changes"))
    manager.submit(link)
