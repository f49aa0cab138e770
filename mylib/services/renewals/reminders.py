"""Mailing the managers a database's figures before its licence ends."""

from collections.abc import Iterator

from mylib import routes
from mylib.i18n import _, counted, speaking
from mylib.ledger.events import Kind
from mylib.resources.reader import Reader
from mylib.resources.role import MANAGER
from mylib.services import mail
from mylib.services.renewals.review import Review, all_licences
from mylib.services.renewals.wording import in_one_line
from mylib.work import Work

_MOST_IN_A_MAIL = 200


def set_notice(work: Work, days: int) -> None:
    """Say how many days before a licence ends its mail is sent. 0 turns the mail off."""
    if days != work.library.renewal_mail_days:
        work.library.renewal_mail_days = days
        note = _("Renewals are now mailed {days} days before a licence ends.", days=days)
        work.audit(Kind.SYSTEM, note if days else _("Renewals are no longer mailed."))


def recipients(work: Work) -> list[Reader]:
    managers = work.library.readers.with_role(MANAGER)
    active = (each for each in managers if not each.disabled)
    return [each for each in active if each.email and MANAGER in each.roles_on(work.today)]


def mail_ending_licences(work: Work) -> None:
    """Send one mail about the licences that have come near their end, once for each end date."""
    days, mailed = work.library.renewal_mail_days, work.library.renewals_mailed
    if not days or not recipients(work):
        return
    ending = sorted(
        (licence.ends, licence.id)
        for licence in all_licences(work)
        if licence.ends_within(days, work.today) and mailed.get(licence.id) != licence.ends
    )
    if not ending:
        return
    mailed.update({id: ends for ends, id in ending})
    subject = counted("{count} licence ends soon", "{count} licences end soon", len(ending))
    for manager in recipients(work):
        with speaking(manager.language or work.settings.language):
            figures = "\n\n".join(_paragraphs(work, [id for _ends, id in ending]))
        url = work.settings.url + routes.RENEWALS
        body = _("{figures}\n\nSee all renewals at {url}", figures=figures, url=url)
        mail.send(work, manager, subject, body)


def _paragraphs(work: Work, ids: list[str]) -> Iterator[str]:
    """Yield each database's figures, with last year's too, since this year's may be few."""
    shown, years = ids[:_MOST_IN_A_MAIL], (work.today.year, work.today.year - 1)
    reviews = [{row.licence.id: row for row in Review(work, year, shown).rows} for year in years]
    for id in shown:
        licence = reviews[0][id].licence
        heading = _("{name}: the licence ends on {day}.", name=licence.title, day=licence.ends)
        lines = (f"{y} · {in_one_line(rows[id])}" for y, rows in zip(years, reviews, strict=True))
        yield "\n".join((str(heading), *lines))
    if more := len(ids) - len(shown):
        yield str(_("… and {count} more.", count=more))
