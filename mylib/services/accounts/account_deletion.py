"""Deleting an account, with everything that is held about its reader."""

from mylib.i18n import _
from mylib.ledger import activity, logins
from mylib.ledger.events import Kind
from mylib.resources import imports
from mylib.resources.reader import Reader
from mylib.services import tunnels
from mylib.services.accounts import holds, vendor_accounts, verification
from mylib.services.accounts.own_logins import end_all_logins
from mylib.services.accounts.readers import refuse_losing_last_manager
from mylib.services.proxy import records
from mylib.services.service_desk import problems
from mylib.services.vendors import consents, old_identifiers
from mylib.work import Work


def delete_own_account(work: Work, reader: Reader) -> None:
    """Delete the account at its reader's wish, unless they would escape something by that."""
    holds.refuse_fresh_start(work, reader)
    delete_reader(work, reader)


def delete_reader(work: Work, reader: Reader) -> None:
    """Delete an account and what is stored about it.

    Events stay until they age out, under an id that no longer leads to anyone.
    """
    refuse_losing_last_manager(work, reader, {"roles": ()})
    reader_id, login, rules = reader.id, reader.login, work.library.rules
    if work.actor == login:
        # Or the events of this very deletion would keep the login.
        work.actor = ""
    end_all_logins(work, reader)
    holds.withdraw_alert(work, reader)
    verification.withdraw(work, reader)
    tunnels.forget_reader(work, reader)
    records.forget_reader(work, reader)
    problems.forget_reader(work, reader)
    vendor_accounts.forget_reader(work, reader)
    old_identifiers.forget_reader(work, reader)
    imports.forget_reader(work.library.imports, reader_id)
    for personal in list(rules.of_reader(reader_id)):
        rules.remove(reader_id, personal.node_key, personal.rule)
    work.library.readers.remove(reader)
    work.audit(Kind.ACCOUNT, _("The account is deleted."), reader_id=reader_id)
    work.after_commit(lambda: consents.forget_reader(work, reader))
    work.after_commit(lambda: logins.remove_of_reader(work.ledger, reader_id))
    work.after_commit(lambda: activity.forget_login(work.ledger, reader_id, login))
