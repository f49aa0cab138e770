"""What a provider says about a person, in the ID token and at its userinfo endpoint together."""

from collections.abc import Iterator

from mylib.protocols.oidc.id_tokens import Json, time_in


class Claims:
    """The claims of both sources. An address that the provider has not verified is left out."""

    def __init__(self, issuer: str, token: Json, userinfo: Json) -> None:
        self.issuer = issuer
        self.subject: str = token["sub"]
        self.authenticated_at = time_in(token, "auth_time")
        email = _verified_email(token, userinfo)
        self._sources = [{**each, "email": email} for each in (token, userinfo)]

    def values(self, path: str) -> list[str]:
        """Return the texts at a path such as `realm_access.roles`, the ID token's first."""
        return [text for source in self._sources for text in _texts_at(source, path)]

    def first(self, *paths: str) -> str:
        return next((text for path in paths for text in self.values(path)), "")

    def has(self, path: str, wanted: str) -> bool:
        """Say whether the claim has this value. `*@DOMAIN` stands for any address there."""
        if not wanted.startswith("*@"):
            return wanted in self.values(path)
        # As bytes, whose `lower` does not turn a look-alike such as the Kelvin sign into a k.
        ending = wanted[1:].encode().lower()
        held = (text.encode(errors="replace").lower() for text in self.values(path))
        return any(text.endswith(ending) for text in held)

    @property
    def has_too_many_groups(self) -> bool:
        """Whether the provider left the groups out, as Entra ID does above 200."""
        is_marked = self.values("_claim_names.groups") or self.has("hasgroups", "true")
        return bool(is_marked) and not self.values("groups")


def _verified_email(*sources: Json) -> str:
    for email in (each.get("email") for each in sources):
        about_it = (each for each in sources if each.get("email", email) == email)
        flags = {text for each in about_it for text in _texts_at(each, "email_verified")}
        if isinstance(email, str) and flags == {"true"}:
            return email
    return ""


def _texts_at(source: Json, path: str) -> Iterator[str]:
    """Yield the values at the path. A name may have dots of its own, as a URL has."""
    for name, value in source.items():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                if path.startswith(f"{name}."):
                    yield from _texts_at(each, path[len(name) + 1 :])
            elif name == path and isinstance(each, str | int) and each != "":
                yield str(each).lower() if isinstance(each, bool) else str(each)
