"""People in an LDAP directory."""

from mylib.plugins import Identity, UpstreamDown, WrongPassword
from mylib.security.authenticators.options import required, roles_where, verifying_tls
from mylib.settings.upstreams import LdapSettings


class LdapAuthenticator:
    """Imports its protocol late, because ldap3 is large and most sites never need it."""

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
        )

    def authenticate(self, login: str, password: str) -> Identity | None:
        from mylib.protocols.ldap import LdapError

        group_roles = self._settings.group_roles
        try:
            with self._directory.visit() as visit:
                person = visit.find(login, {group for _role, group in group_roles})
                if person is None:
                    return None
                if not visit.has_password(person, password):
                    raise WrongPassword
        except LdapError as error:
            raise UpstreamDown(error) from error
        roles = self._settings.roles + roles_where(group_roles, lambda dn: dn in person.groups)
        return Identity(subject=person.id, name=person.name, email=person.email, roles=roles)
