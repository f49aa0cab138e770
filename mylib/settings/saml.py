from dataclasses import dataclass


@dataclass(frozen=True)
class SamlSettings:
    pass
