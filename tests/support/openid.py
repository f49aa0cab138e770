"""An OpenID provider of our own, for the wrong and odd answers that a real one will not give."""

import hashlib
import json
import secrets
import time
from base64 import b64decode, urlsafe_b64encode
from collections import Counter
from functools import cache
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

from joserfc import jwk, jws
from webob import Request, Response

from tests.support.machine import free_port
from tests.support.web import ThreadServer

CLIENT_ID, SECRET = "portal", "a+sample/secret=: 100%"
DISCOVERY = "/.well-known/openid-configuration"


@cache
def key(name):
    return jwk.ECKey.generate_key("P-256") if "ec" in name else jwk.RSAKey.generate_key(2048)


def published(name, **members):
    return key(name).as_dict(private=False) | members


def encoded(data):
    return urlsafe_b64encode(data).decode().rstrip("=")


def _present(members):
    return {name: value for name, value in members.items() if value is not None}


class MockProvider:
    """A test changes its attributes. In each dict, None leaves a member out.

    `replies` overrides a path with a Response.
    """

    def __init__(self):
        self.port = free_port()
        self.issuer = f"http://127.0.0.1:{self.port}"
        self.document, self.claims, self.userinfo, self.tokens, self.replies = {}, {}, {}, {}, {}
        self.header, self.signer = {"alg": "RS256", "kid": "one"}, "one"
        self.keys = [published("one", kid="one")]
        self.asked, self.hits, self._codes = {}, Counter(), {}

    def __enter__(self):
        self._server = ThreadServer(self._application, self.port)
        return self

    def __exit__(self, *error):
        self._server.close()

    def settings(self, prefix="oidc", **more):
        given = {"issuer": self.issuer, "client_id": CLIENT_ID, "client_secret": SECRET}
        return {f"{prefix}.{name}": text for name, text in (given | {"timeout": 30} | more).items()}

    def answer(self, url):
        """Take a request as if someone had signed in, and give the URL that leads back."""
        self.asked, code = dict(parse_qsl(urlsplit(url).query)), secrets.token_hex(8)
        self._codes[code] = self.asked
        query = urlencode({"code": code, "state": self.asked["state"]})
        return f"{self.asked['redirect_uri']}?{query}"

    def sign_in(self, client, name="oidc", status=303):
        return client.get(self.answer(client.get(f"/login/{name}").location), status=status)

    def signed(self, claims):
        if self.header["alg"] == "none":
            return ".".join(encoded(json.dumps(e).encode()) for e in (self.header, claims)) + "."
        signer = key(self.signer) if isinstance(self.signer, str) else self.signer
        registry = jws.JWSRegistry(algorithms=[self.header["alg"]], strict_check_header=False)
        return jws.serialize_compact(self.header, json.dumps(claims), signer, registry=registry)

    def _application(self, environ, start_response):
        request = Request(environ)
        self.hits[request.path] += 1
        views = {
            DISCOVERY: self._discovery,
            "/keys": lambda request: Response(json={"keys": self.keys}),
            "/token": self._token,
            "/userinfo": self._userinfo,
        }
        reply = self.replies.get(request.path) or views[request.path](request)
        return reply(environ, start_response)

    def _discovery(self, request):
        document = {
            "issuer": self.issuer,
            "authorization_endpoint": f"{self.issuer}/authorize?policy=readers",
            "token_endpoint": f"{self.issuer}/token",
            "userinfo_endpoint": f"{self.issuer}/userinfo",
            "jwks_uri": f"{self.issuer}/keys",
        }
        return Response(json=_present(document | self.document))

    def _token(self, request):
        form = request.POST
        if "client_secret_post" in self.document.get("token_endpoint_auth_methods_supported", ()):
            client = [form.get("client_id"), form.get("client_secret")]
        else:
            client = [*map(unquote_plus, b64decode(request.authorization[1]).decode().split(":"))]
        if client != [CLIENT_ID, SECRET]:
            body = {"error": "invalid_client", "error_description": f"{client} is wrong"}
            return Response(json=body, status=401)
        asked = self._codes.pop(form["code"], {})
        challenge = encoded(hashlib.sha256(form["code_verifier"].encode()).digest())
        if asked.get("code_challenge") != challenge:
            return Response(json={"error": "invalid_grant"}, status=400)
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT_ID, "sub": "7", "nonce": asked["nonce"]}
        claims |= {"iat": now, "exp": now + 300, "preferred_username": "lin"} | self.claims
        tokens = {"id_token": self.signed(_present(claims)), "access_token": "sample-access"}
        return Response(json=_present(tokens | {"token_type": "Bearer"} | self.tokens))

    def _userinfo(self, request):
        assert request.headers["Authorization"] == "Bearer sample-access"
        return Response(json=_present({"sub": self.claims.get("sub", "7")} | self.userinfo))
