"""Reading a provider's discovery document, which says where its endpoints are."""

from typing import NamedTuple
from urllib.parse import urlsplit

from mylib.errors import Unavailable
from mylib.i18n import Message, _
from mylib.protocols.oidc.id_tokens import Json, quoted

WELL_KNOWN = "/.well-known/openid-configuration"
_TENANT_MARK = "{tenantid}"


class Provider(NamedTuple):
    """An OpenID provider. `names_itself` says that its redirects carry `iss` (RFC 9207)."""

    issuer: str
    authorization_url: str
    token_url: str
    keys_url: str
    userinfo_url: str
    takes_basic: bool
    names_itself: bool


def read_provider(document: Json, issuer: str) -> Provider:
    """Read the document, or raise Unavailable if it is another issuer's or is unsafe to use."""
    named = document.get("issuer")
    if _TENANT_MARK in str(named):
        raise misconfigured(
            _(
                "The issuer {issuer} stands for every organisation. Give your tenant’s own URL, "
                "with its id in place of {mark}: {named}",
                issuer=issuer,
                mark=_TENANT_MARK,
                named=quoted(named),
            )
        )
    # People add and drop a last slash. Tokens must still spell it as the document does.
    if not isinstance(named, str) or named.rstrip("/") != issuer.rstrip("/"):
        raise misconfigured(
            _(
                "The issuer is set to {issuer}, but the provider calls itself {named}.",
                issuer=issuer,
                named=quoted(named),
            )
        )
    methods = document.get("token_endpoint_auth_methods_supported")
    methods = methods if isinstance(methods, list) else []
    has_userinfo = document.get("userinfo_endpoint")
    return Provider(
        issuer=named,
        authorization_url=_endpoint(document, "authorization_endpoint", issuer),
        token_url=_endpoint(document, "token_endpoint", issuer),
        keys_url=_endpoint(document, "jwks_uri", issuer),
        userinfo_url=_endpoint(document, "userinfo_endpoint", issuer) if has_userinfo else "",
        takes_basic="client_secret_basic" in methods or "client_secret_post" not in methods,
        names_itself=document.get("authorization_response_iss_parameter_supported") is True,
    )


def misconfigured(message: Message) -> Unavailable:
    return Unavailable(message, code="upstream_misconfigured")


def _endpoint(document: Json, name: str, issuer: str) -> str:
    """Return an endpoint's URL. Plain http is only for the host of an issuer that has it."""
    url, ours = document.get(name), urlsplit(issuer)
    try:
        if isinstance(url, str) and url.isprintable() and (parts := urlsplit(url)).hostname:
            is_beside = (parts.scheme, parts.hostname) == (ours.scheme, ours.hostname)
            if parts.scheme == "https" or is_beside:
                return url
    except ValueError:
        pass
    raise misconfigured(_("The provider gives no https address as its {name}.", name=name))
