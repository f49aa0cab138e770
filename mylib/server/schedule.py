"""All the housekeeping, and how often each part is done."""

from collections.abc import Callable

from mylib.server.housekeeper import NIGHTLY, Job
from mylib.services import mail
from mylib.services.accounts import verification
from mylib.services.curation import link_check
from mylib.services.importing import indexing, upload_queue, uploads
from mylib.services.importing.undoing.journal import erase_old_imports
from mylib.services.metering import traffic_warnings
from mylib.services.operations import tidying
from mylib.services.operations.audit_trail import deliver_audits
from mylib.services.renewals.reminders import mail_ending_licences
from mylib.services.reporting import totals
from mylib.services.signing_in import upstream_metadata
from mylib.services.usage import harvest
from mylib.services.usage import uploads as usage_uploads
from mylib.services.vendors import metadata_refresh
from mylib.settings import Settings
from mylib.site import Site
from mylib.work import Work

MINUTE, HOUR = 60, 3600


def schedule(settings: Settings) -> list[Job]:
    return [
        Job("imports", upload_queue.run_waiting, 1, when=upload_queue.has_waiting),
        Job("reader_index", indexing.index_backlogs, MINUTE, when=indexing.has_abandoned),
        Job("link_check", link_check.run_waiting, 1, when=link_check.has_waiting),
        Job(
            "audit_trail", _as_work(deliver_audits), 10, when=lambda work: bool(work.library.outbox)
        ),
        Job("mail", mail.deliver_due, MINUTE),
        Job("pool_warnings", _as_work(traffic_warnings.warn_managers), MINUTE),
        Job("expiry", _as_work(tidying.remove_expired), 5 * MINUTE),
        Job("old_uploads", uploads.erase_old_uploads, HOUR),
        Job("old_imports", _as_work(erase_old_imports), HOUR),
        Job("id_papers", _as_work(verification.erase_leftovers), HOUR),
        Job("daily_totals", _as_work(totals.roll_up), HOUR),
        Job("renewal_mail", _as_work(mail_ending_licences), HOUR),
        Job("metadata", metadata_refresh.refresh_all, settings.saml.metadata_refresh),
        Job("upstream_metadata", upstream_metadata.refresh_due, 1, when=upstream_metadata.due),
        Job(usage_uploads.JOB, usage_uploads.run_waiting, 1, when=usage_uploads.has_waiting),
        Job("usage_harvest", harvest.harvest_due, 1, when=harvest.has_due),
        Job("usage_tidying", _as_work(usage_uploads.tidy), HOUR),
        Job("retention", _as_work(totals.apply_retention), NIGHTLY),
        Job("packing", tidying.pack, NIGHTLY),
    ]


def _as_work(job: Callable[[Work], object]) -> Callable[[Site], object]:
    return lambda site: site.run(job, "(housekeeping)")
