from dataclasses import dataclass


@dataclass(frozen=True)
class ReportSettings:
    pass
