"""npm's oidc-provider, an OpenID provider that we did not write."""

import json
import os
import re
from contextlib import contextmanager
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, HTTPRedirectHandler, ProxyHandler, build_opener

from joserfc import jwk

from tests.peers.apache import daemon
from tests.support.machine import PROJECT, free_port, is_listening, missing, require_program

_PREFIX = Path(os.environ.get("TEST_OIDC_PROVIDER", PROJECT / "build" / "oidc-provider"))


@contextmanager
def oidc_provider(folder, clients, users):
    """Gives its issuer: on localhost, which for a browser is another site than 127.0.0.1."""
    library = _PREFIX.resolve() / "node_modules" / "oidc-provider" / "lib" / "index.js"
    if not library.exists():
        missing(f"needs oidc-provider from npm, installed with --prefix {_PREFIX}")
    node, port = require_program("node", "nodejs"), free_port()
    keys = [jwk.RSAKey.generate_key(2048), jwk.ECKey.generate_key("P-256")]
    settings = {
        "library": str(library),
        "issuer": f"http://localhost:{port}",
        "clients": clients,
        "users": users,
        "keys": [key.as_dict(private=True) for key in keys],
    }
    (folder / "settings.json").write_text(json.dumps(settings))
    command = [node, Path(__file__).with_suffix(".mjs"), folder / "settings.json"]
    with daemon(command, folder / "provider.log", lambda: is_listening(port)):
        yield settings["issuer"]


class _StayPut(HTTPRedirectHandler):
    def redirect_request(self, *arguments):
        return None


class Visitor:
    """One browser's session at the provider."""

    def __init__(self, user):
        self.user, self.passwords_typed = user, 0
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()), _StayPut)

    def sign_in(self, url):
        """Follow a request to the provider and fill in its forms. Gives the URL that leads back."""
        form = None
        while url.startswith("http://localhost:"):
            try:
                with self._opener.open(url, form, timeout=60) as page:
                    prompt = re.search(r'name="prompt" value="(\w+)"', page.read().decode())[1]
                self.passwords_typed += prompt == "login"
                form = urlencode({"prompt": prompt, "login": self.user, "password": "any"}).encode()
            except HTTPError as reply:
                with reply:
                    assert reply.code in (302, 303), reply.read()
                    url, form = urljoin(url, reply.headers["Location"]), None
        return url
