"""People in an LDAP directory."""

from mylib.errors import Refusal, Unauthenticated
from mylib.i18n import _
from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.protocols.ldap_refusals import Refused
from mylib.security.authenticators.options import required, roles_where, verifying_tls
from mylib.security.authenticators.upstream import Findings
from mylib.settings.upstreams import LdapSettings
from mylib.text import normalise

_EXPLANATIONS = {
    Refused.PASSWORD_EXPIRED: (
        "password_expired",
        _("Your password has expired. Change it at your institution, then sign in again."),
    ),
    Refused.LOCKED: (
        "upstream_locked",
        _("Your institution has locked this account. Try again later, or ask its help desk."),
    ),
    Refused.NOT_ALLOWED: (
        "upstream_refused",
        _("Your institution does not let this account sign in now. Please ask its help desk."),
    ),
}


def without_domain(settings: LdapSettings, typed: str) -> str | None:
    """Return NAME from `DOMAIN\\NAME` or `NAME@DOMAIN`, if the settings name that domain."""
    for domain in map(normalise, settings.domain):
        login = normalise(typed)
        for name in (login.removeprefix(f"{domain}\\"), login.removesuffix(f"@{domain}")):
            if name != login:
                return name
    return None


class LdapAuthenticator:
    """Checks passwords against a directory.

    It imports its protocol late, because ldap3 is large and most sites never need it.
    """

    def __init__(self, settings: LdapSettings) -> None:
        from mylib.protocols.ldap import Directory

        if settings.bind_dn:
            required(settings.bind_password, "mylib.ldap.bind_password")
        uses_tls = settings.starttls or settings.url.lower().startswith("ldaps:")
        self._settings = settings
        self._directory = Directory(
            url=required(settings.url, "mylib.ldap.url"),
            base=required(settings.base, "mylib.ldap.base"),
            user_filter=settings.filter,
            timeout=settings.timeout,
            tls=verifying_tls(settings.ca_file, "mylib.ldap.ca_file") if uses_tls else None,
            bind_dn=settings.bind_dn,
            bind_password=settings.bind_password,
            nested_groups=settings.nested_groups,
        )

    def search_for(self, login: str) -> None:
        """Search as a sign-in would, to show that the portal may."""
        from mylib.protocols.ldap import LdapError, SeveralEntries

        try:
            with self._directory.visit() as visit:
                visit.find(login, ())
        except SeveralEntries:
            raise Refusal(_("The filter matches several entries, whatever the login.")) from None
        except LdapError as error:
            raise UpstreamDown(error) from error

    def check(self, login: str, password: str, findings: Findings) -> Identity | None:
        from mylib.protocols.ldap import LdapError, SeveralEntries

        group_roles = self._settings.group_roles
        groups = {group for _role, group in group_roles}
        try:
            with self._directory.visit() as visit:
                person = visit.find(login, groups)
                if person is None:
                    return None
                refused = visit.try_password(person, password)
        except SeveralEntries:
            findings["several_entries"] = _(
                "A reader could not sign in, because several entries in the directory match "
                "their login. Check mylib.ldap.filter and mylib.ldap.base."
            )
            return None
        except LdapError as error:
            raise UpstreamDown(error) from error
        for group in groups:
            findings[f"group:{group}"] = None
        for dn, cause in person.unread.items():
            findings[f"group:{dn}" if dn in groups else "nested_groups"] = _(
                "Readers may be signing in without some of their roles, because the directory "
                "cannot be searched for groups at {dn}: {cause}",
                dn=dn,
                cause=cause,
            )
        if refused in _EXPLANATIONS:
            code, message = _EXPLANATIONS[refused]
            raise Unauthenticated(message, code=code)
        if refused:
            raise WrongPassword
        roles = self._settings.roles + roles_where(group_roles, lambda dn: dn in person.groups)
        return Identity(subject=person.id, name=person.name, email=person.email, roles=roles)
