from dataclasses import dataclass

from mylib.settings.values import Positive, Seconds, Size


@dataclass(frozen=True)
class LimitSettings:
    """How large a request or a file may be, and how often something may be tried."""

    body: Size = 10**6
    """The largest form or JSON body."""
    saml_message: Size = 256 * 2**10
    """The largest SAML message, once inflated."""
    table: Size = 50 * 10**6
    """The largest table or usage report that is uploaded in the browser. The commands have no such
    limit.
    """
    table_unpacked: Size = 500 * 10**6
    """The largest that an uploaded workbook may be once unpacked."""
    import_rows: Positive = 20_000
    """The most rows in one import of databases, networks or costs, each of which is one
    transaction. Readers have no limit.
    """
    import_folders: Positive = 1000
    """The most new folders in one import."""
    federation_metadata: Size = 200 * 10**6
    """The largest SAML metadata file. One entity in it may have 2 MB."""
    document: Size = 25 * 10**6
    """The largest photo or PDF of a document that proves a reader's name."""
    folder_depth: Positive = 16
    """How deep folders nest."""
    launches_per_hour: int = 600
    """How many times in an hour one reader may open databases off site. A visitor's opens past this
    many from one address still work, but are not counted. `0` is no limit.
    """
    registrations_per_hour: int = 20
    """How many registrations may come from one address in an hour. `0` is no limit."""
    failed_sign_ins: Positive = 10
    """How many sign-ins may fail for one account from one address."""
    failed_sign_ins_per_account: Positive = 100
    """How many may fail for one account from all addresses. This limit and the next do not stop a
    reader at an address from which they have signed in within 90 days.
    """
    failed_sign_ins_per_address: Positive = 200
    """How many may fail from one address for all accounts."""
    failed_sign_in_window: Seconds = 15 * 60
    """How long failed sign-ins are counted."""
    on_site_factor: Positive = 20
    """What an on-site address's limits on failed sign-ins, registrations, password resets and
    problem reports are multiplied by, since it may serve a whole reading room.
    """

    @property
    def document_form(self) -> int:
        """The largest real-name form that is read, so that too large a photo loses nothing."""
        return self.document + 50 * 10**6
