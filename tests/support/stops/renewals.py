"""The preview of a file of costs, and a database's use as its editor sees it."""

from webtest import Upload


def furnish(work):
    """The demo has its own costs."""


def visit(tour):
    rows = (
        "database,year,amount,currency\nbabel-books; erewhon-atlas,2031,5,USD\nnothing,2031,1,USD\n"
    )
    file = Upload("costs.csv", rows.encode())
    manager, editor = tour.client("sample-manager"), tour.client("sample-editor")
    tour.keep("costs-preview", manager.submit("/manage/renewals/costs/import", file=file))
    path = tour.portal.run(lambda work: work.library.databases["mythical-serials"].path)
    tour.keep("use-for-editor", editor.get(f"{path}/@@usage"))
