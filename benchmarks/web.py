"""The web rows, at the normal size."""

import base64
import json
import os
import re
import subprocess
import sys
import time
import zlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from http.cookiejar import CookieJar
from statistics import median
from urllib.parse import urlencode, urlsplit

from argon2 import PasswordHasher
from lxml import etree

from benchmarks.results import ROUNDS, compare, report, report_rates
from benchmarks.wrk import SECONDS, load
from mylib.errors import Refusal
from mylib.protocols.saml.aggregates import read_entities
from mylib.protocols.saml.metadata import read_service_provider
from mylib.security.passwords import hash_password
from tests.peers.apache import daemon
from tests.peers.simplesamlphp import simplesamlphp
from tests.support.machine import SAMPLES, free_port, is_listening
from tests.support.saml import find, xmlsec1_verifies
from tests.support.sites import PASSWORD

RELEASED = {
    "urn:oasis:names:tc:SAML:attribute:pairwise-id": ["sample@campus.example"],
    "urn:oid:1.3.6.1.4.1.5923.1.1.1.7": ["urn:mace:dir:entitlement:common-lib-terms"],
    "urn:oid:1.3.6.1.4.1.5923.1.1.1.9": ["member@campus.example"],
}


def _asking(path, vendor):
    packed = zlib.compress(etree.tostring(vendor.authn_request()), wbits=-15)
    return f"{path}?{urlencode({'SAMLRequest': base64.b64encode(packed)})}"


def _signed_rate(port, requests, metadata):
    result = load(port, requests, 'name="SAMLResponse"')
    field = re.search(r'name="SAMLResponse" value="([^"]+)"', result.last_body.decode())
    response = base64.b64decode(unescape(field[1]))
    certificate = find(etree.fromstring(metadata), "//ds:X509Certificate/text()")[0]
    assert xmlsec1_verifies(response, certificate, "Assertion")
    assert len(find(etree.fromstring(response), "//ds:Signature")) == 1
    return result.rate


def saml_requests(library):
    return [(_asking("/saml/sso", library.vendor), cookie) for cookie in library.cookies]


def signed_responses(library, folder):
    vendor, own_metadata = library.vendor, library.client().get("/saml/metadata").body
    options = {"saml20.sign.response": False, "saml20.sign.assertion": True}
    with simplesamlphp(folder, {"sample": RELEASED}, workers=4, options=options) as peer:
        # Its fastest form of metadata, which the opcode cache holds.
        (folder / "saml20-sp-remote.php").write_text(
            f"<?php $metadata['{vendor.entity_id}'] = "
            f"['AssertionConsumerService' => '{vendor.url}/post'];"
        )

        def signed_in_request():
            cookies, path = CookieJar(), "/saml2/idp/SSOService.php"
            peer.sign_in(peer.url + _asking(path, vendor), "sample", cookies=cookies)
            return _asking(path, vendor), "; ".join(f"{c.name}={c.value}" for c in cookies)

        def theirs():
            requests = [signed_in_request() for _session in range(64)]
            return _signed_rate(urlsplit(peer.url).port, requests, peer.metadata())

        def ours():
            return _signed_rate(library.port, saml_requests(library), own_metadata)

        compared = compare(ours, theirs)
    report_rates("Signed SAML responses", "SimpleSAMLphp", compared, at_least=1.5)
    command = ["openssl", "speed", "-mr", "-seconds", "2", "-multi", str(os.cpu_count()), "rsa2048"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    signatures = sum(map(float, re.findall(r"Got: \+F2:\d+:2048:([\d.]+)", output)))
    figures = f"{signatures:,.0f} signatures/s on all cores"
    report("  as a share of openssl speed rsa2048", figures, compared.ours / signatures)


def list_requests(library):
    return [("/", cookie) for cookie in library.cookies]


def list_page(library, folder):
    requests = list_requests(library)
    body = load(library.port, requests, "/go/db", seconds=1).last_body
    assert f"See all {library.size.databases:,} databases".encode() in body
    assert b'action="/logout"' in body
    (folder / "page").write_bytes(body)
    port, workers = free_port(), library.site.settings.workers
    bare = [sys.executable, "-m", "benchmarks.bare", str(port), str(workers), folder / "page"]
    with daemon(bare, folder / "bare.log", lambda: is_listening(port)):
        compared = compare(
            lambda: load(library.port, requests, "/go/db").rate,
            lambda: load(port, requests, "/go/db").rate,
        )
    report_rates(f"A reader's list page, {len(body) // 1000} kB", "bare view", compared, 0.25)


def sign_in_requests(library):
    return [
        ("/api/v1/session", "", json.dumps({"login": login, "password": PASSWORD}))
        for login in library.size.active_logins
    ]


def password_sign_ins(library, folder):
    requests = sign_in_requests(library)
    stored, cores = hash_password(PASSWORD), os.cpu_count()

    def verify_for_a_while(_core):
        started, count = time.monotonic(), 0
        while time.monotonic() - started < SECONDS:
            count += PasswordHasher().verify(stored, PASSWORD)
        return count / (time.monotonic() - started)

    def sign_in():
        return load(library.port, requests, '"token"').rate

    def browse():
        waits, connection = [], library.connection()
        for cookie in library.cookies[:50]:
            time.sleep(0.04)
            started = time.monotonic()
            connection.request("GET", "/", headers={"Cookie": cookie})
            assert b"/go/db" in connection.getresponse().read()
            waits.append(1000 * (time.monotonic() - started))
        return waits

    with ThreadPoolExecutor(cores) as pool:
        compared = compare(sign_in, lambda: sum(pool.map(verify_for_a_while, range(cores))))
        idle, flood = browse(), pool.submit(sign_in)
        busy = browse()
        flood.result()
    report_rates("Password sign-ins", "bare Argon2id", compared, at_least=0.8)
    figures = f"slowest {max(busy):.0f} ms; {median(idle):.1f} ms when idle"
    report("  a list page meanwhile", figures, median(busy), unit="ms")


def _outcome(entity):
    try:
        return read_service_provider(entity) and "read"
    except Refusal as refusal:
        return refusal.code


def federation(library, folder):
    if not (SAMPLES / "federation.xml").exists():
        print("Reading a federation: skipped, as the folder TEST_SAMPLES has no federation.xml")
        return
    times = []
    for _round in range(ROUNDS):
        started = time.monotonic()
        with (SAMPLES / "federation.xml").open("rb") as file:
            found = Counter(read_entities(file, _outcome))
        times.append(time.monotonic() - started)
    del found["wrong_role"]
    figures = f"{found.total()} providers: {dict(found)}"
    report("Reading a federation", figures, median(times), at_most=5, unit="s")
