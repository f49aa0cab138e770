from dataclasses import dataclass

from mylib.settings.values import Positive, Seconds, Size


@dataclass(frozen=True)
class LimitSettings:
    body: Size = 10**6
    saml_message: Size = 256 * 2**10
    table: Size = 50 * 10**6
    table_unpacked: Size = 500 * 10**6
    import_rows: Positive = 20_000
    import_folders: Positive = 1000
    federation_metadata: Size = 200 * 10**6
    document: Size = 25 * 10**6
    folder_depth: Positive = 16
    launches_per_hour: int = 600
    registrations_per_hour: int = 20
    failed_sign_ins: Positive = 10
    failed_sign_ins_per_account: Positive = 100
    failed_sign_ins_per_address: Positive = 200
    failed_sign_in_window: Seconds = 15 * 60
    on_site_factor: Positive = 20

    @property
    def document_form(self) -> int:
        """The largest real-name form that is read, so that too large a photo loses nothing."""
        return self.document + 50 * 10**6
