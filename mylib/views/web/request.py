"""The request, with what mylib's views ask of it."""

import re
from typing import Any

import pyramid.request
from pyramid.config import Configurator

from mylib import routes
from mylib.caching import lazy
from mylib.errors import Unauthenticated
from mylib.i18n import LANGUAGES, Message, _, current_language
from mylib.resources.acl import Permission
from mylib.resources.library import Library
from mylib.resources.reader import Reader
from mylib.security import policy
from mylib.security.channel import Channel, channel_of, client_address
from mylib.security.decision import Circumstances, circumstances_of
from mylib.security.logins import SignedIn
from mylib.security.principals import permits
from mylib.services.opening.launch import Passage
from mylib.settings import Settings
from mylib.site import Site
from mylib.work import Work

_OUR_COOKIES = re.compile(r'(?:^|;) *((?:__Host-)?mylib_\w+)="?([!#-+\--:<-\[\]-~]*)', re.ASCII)


class Request(pyramid.request.Request):
    identity: SignedIn | None
    # Empty if the request names none of ours, and so gets the site's.
    asked_language = ""

    @property
    def site(self) -> Site:
        site: Site = self.registry.settings["site"]
        return site

    @property
    def settings(self) -> Settings:
        return self.work.settings if self.has_work else self.site.settings

    @lazy
    def work(self) -> Work:
        """The request's unit of work, begun on first use and committed if the view returns."""
        work = Work(self.site)
        self.add_finished_callback(lambda _request: work.close())
        if not self.asked_language:
            current_language.set(work.settings.language)
        return work

    @property
    def has_work(self) -> bool:
        return "work" in self.__dict__

    @property
    def library(self) -> Library:
        return self.work.library

    @property
    def signed_in(self) -> SignedIn:
        if (identity := self.identity) is None:
            raise Unauthenticated(_("Please sign in."))
        return identity

    @property
    def reader(self) -> Reader:
        return self.signed_in.reader

    @lazy
    def principals(self) -> frozenset[str]:
        return policy.principals(self)

    @lazy
    def is_staff(self) -> bool:
        return permits(self.principals, self.library, Permission.STAFF)

    @lazy
    def address(self) -> str:
        return client_address(
            self.environ.get("REMOTE_ADDR", ""),
            self.environ.get("HTTP_X_FORWARDED_FOR", ""),
            self.settings.trusted_proxies,
        )

    @lazy
    def channel(self) -> Channel:
        return channel_of(self.work, self.address)

    @lazy
    def circumstances(self) -> Circumstances:
        identity = self.identity
        return circumstances_of(self.work, identity.reader if identity else None, self.channel)

    @property
    def passage(self) -> Passage:
        reader, login = self.signed_in
        return Passage(reader, self.channel, self.address, login.id)

    @property
    def is_api(self) -> bool:
        return str(self.environ.get("PATH_INFO", "")).startswith(routes.API_PREFIX)

    @lazy
    def cookies(self) -> dict[str, str]:
        """Our own cookies, by name.

        WebOb's parser fails on a neighbouring host's cookie that is not UTF-8.
        """
        return dict(_OUR_COOKIES.findall(self.environ.get("HTTP_COOKIE", "")))

    def cookie(self, name: str) -> str:
        return self.cookies.get(policy.cookie_name(self.settings, name), "")

    def set_cookie(self, name: str, value: str | None, **options: Any) -> None:
        """Set one of our cookies on whatever response this request gets. None deletes it."""
        options = {
            "secure": self.settings.uses_https,
            "httponly": True,
            "samesite": "Lax",
        } | options
        full_name = policy.cookie_name(self.settings, name)
        self.add_response_callback(
            lambda _request, response: response.set_cookie(full_name, value, **options)
        )

    def use_language(self, language: str) -> None:
        if language in LANGUAGES:
            self.set_cookie("language", language, max_age=365 * 86400)

    def flash(self, message: Message) -> None:
        """Say this at the top of the next page."""
        self.session.flash(str(message)[:500])

    @property
    def has_flashes(self) -> bool:
        has_session = self.cookie("session") or "session" in self.__dict__
        return bool(has_session and self.session.peek_flash())

    def pop_flashes(self) -> list[str]:
        return list(self.session.pop_flash()) if self.has_flashes else []


def includeme(config: Configurator) -> None:
    config.set_request_factory(Request)
    config.set_root_factory(lambda request: request.library)
