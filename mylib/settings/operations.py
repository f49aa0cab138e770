from dataclasses import dataclass


@dataclass(frozen=True)
class OperationSettings:
    pass
