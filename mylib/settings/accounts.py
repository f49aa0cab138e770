from dataclasses import dataclass

from mylib.settings.values import Seconds


@dataclass(frozen=True)
class LoginSettings:
    lifetime: Seconds = 8 * 3600


@dataclass(frozen=True)
class MailSettings:
    pass


@dataclass(frozen=True)
class RegistrationSettings:
    open: bool = True


@dataclass(frozen=True)
class VerificationSettings:
    pass
