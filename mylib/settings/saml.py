from dataclasses import dataclass

from mylib.settings.values import Seconds


@dataclass(frozen=True)
class SamlSettings:
    logout_timeout: Seconds = 3
    metadata_timeout: Seconds = 120
    metadata_refresh: Seconds = 6 * 3600
