"""Saying when a certificate ends."""

from datetime import date

from mylib.i18n import Message, _, spelt_out


def validity(last_day: date, today: date) -> Message:
    day = spelt_out(last_day)
    if last_day < today:
        return _("The certificate expired on {day}.", day=day)
    return _("The certificate is valid until {day}.", day=day)
