"""A passkey's device and the page's script, played by the test."""

import json
import os
from base64 import urlsafe_b64decode, urlsafe_b64encode
from hashlib import sha256

import cbor2
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.sites import PASSWORD

PRESENT, VERIFIED, HAS_KEY = 0x01, 0x04, 0x40


def encoded(data):
    return urlsafe_b64encode(data).decode().rstrip("=")


def options_on(page):
    return json.loads(page.html.select_one("#passkey")["data-options"])


def send(client, page, answer, status=(200, 303)):
    token = page.html.select_one("#passkey")["data-token"]
    fields = {"csrf_token": token, "form": "passkey", "passkey": answer}
    return client.post(page.request.url, fields, status=status)


class Device:
    """Its attributes can be changed, to answer wrongly. With `step` 0 it keeps no counter."""

    def __init__(self, origin, step=1):
        self.origin, self.step, self.counter, self.flags = origin, step, 0, PRESENT | VERIFIED
        self.key, self.id = ec.generate_private_key(ec.SECP256R1()), os.urandom(32)

    def register(self, client, name="My phone", password=PASSWORD, status=(200, 303)):
        proof = {"current": password} if password else {}
        page = client.submit("/account/passkeys/add", name=name, **proof)
        return send(client, page, self.create(options_on(page)), status)

    def use(self, client, path="/login", status=303):
        page = client.get(path)
        return send(client, page, self.get(options_on(page)), status)

    def create(self, options):
        self.host, self.handle = options["rp"]["id"], options["user"]["id"]
        point = self.key.public_key().public_numbers()
        key = cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
        data = self._data(HAS_KEY) + bytes(16) + len(self.id).to_bytes(2) + self.id + key
        made = cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": data})
        return self._answer(clientDataJSON=self._client("create", options), attestationObject=made)

    def get(self, options):
        self.counter += self.step
        data, client = self._data(), self._client("get", options)
        return self._answer(
            clientDataJSON=client,
            authenticatorData=data,
            signature=self.key.sign(data + sha256(client).digest(), ec.ECDSA(hashes.SHA256())),
            userHandle=urlsafe_b64decode(self.handle + "=="),
        )

    def _data(self, flags=0):
        host = sha256(self.host.encode()).digest()
        return host + bytes([self.flags | flags]) + self.counter.to_bytes(4)

    def _client(self, kind, options):
        facts = {"type": f"webauthn.{kind}", "origin": self.origin}
        return json.dumps({**facts, "challenge": options["challenge"]}).encode()

    def _answer(self, **response):
        ids = dict.fromkeys(("id", "rawId"), encoded(self.id))
        response = {name: encoded(value) for name, value in response.items()}
        return json.dumps({**ids, "type": "public-key", "response": response})
