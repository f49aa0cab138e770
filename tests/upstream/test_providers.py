"""Several providers on one site, and SAML metadata that is pasted or comes from a URL."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from webob import Response

from mylib import routes
from mylib.errors import Refusal
from mylib.protocols.saml import bindings, signatures, xml
from mylib.protocols.saml.keys import certificate_pem
from mylib.security.authenticators import authenticators_of, build_authenticators
from mylib.security.authenticators.saml import SamlAuthenticator
from mylib.security.authenticators.saml_metadata import UpstreamMetadata
from mylib.services.signing_in import upstream_metadata
from mylib.services.signing_in.upstream_tests import try_upstream
from mylib.settings.loading import load_settings
from mylib.settings.upstreams import UpstreamSamlSettings
from tests.peers.simplesamlphp import simplesamlphp
from tests.support.machine import free_port
from tests.support.openid import CLIENT_ID, SECRET, MockProvider
from tests.support.saml import SampleVendor, key_pair
from tests.support.upstreams import alerts, logins, tier
from tests.support.web import ThreadServer

pytestmark = pytest.mark.peer


@pytest.fixture(scope="module")
def campus(tmp_path_factory):
    with simplesamlphp(tmp_path_factory.mktemp("campus"), {"lin": {}}) as provider:
        yield provider


@pytest.fixture
def feed():
    """A web server that sends its `reply`."""
    port = free_port()
    feed = SimpleNamespace(url=f"http://127.0.0.1:{port}/feed", reply=Response(status=500))
    with ThreadServer(lambda *request: feed.reply(*request), port):
        yield feed


def indented(text):
    return text.replace("\n", "\n  ")


def pasted(name, campus, **more):
    given = {"kind": "saml", "metadata_xml": indented(campus.metadata().decode()), **more}
    return {f"provider.{name}.{key}": text for key, text in given.items()}


def aggregate(*documents, days=7, signer="federation"):
    until = xml.instant(datetime.now(UTC) + timedelta(days=days))
    group = xml.new("md:EntitiesDescriptor", ID="all", validUntil=until)
    group.extend(map(xml.parse, (SampleVendor("https://vendor.example").metadata, *documents)))
    return Response(xml.serialise(signatures.sign(group, key_pair(signer))))


def saml_answer(client, campus, name):
    campus.trust(client.get(f"/login/{name}/metadata").body)
    return campus.sign_in(client.get(f"/login/{name}").location, "lin")


def saml_sign_in(portal, campus, name):
    client = portal.client()
    client.post(f"/login/{name}/acs", saml_answer(client, campus, name)).follow(status=303)
    return client


def set_up(portal, kind, name, **fields):
    """Add a provider in the browser and switch it on. Gives a function that changes it."""
    portal.add_reader("boss", "manager")
    boss = portal.client("boss")
    page = boss.submit(routes.SIGN_IN_METHODS, kind=kind, name=name, status=303).location

    def change(**fields):
        named = {f"provider.{name}.{key}": text for key, text in fields.items()}
        boss.submit(page, is_on=True, status=303, **named)

    change(**fields)
    return change


def test_each_provider_has_its_button_its_roles_and_its_accounts(make_portal, campus):
    with MockProvider() as city:
        portal = make_portal(
            {"authenticators": "city local uni college"}
            | city.settings("provider.city", kind="oidc", label="City", label_zh="市民账户")
            | pasted("uni", campus, roles="cardholder")
            | pasted("college", campus, roles="verified", label="College")
            | pasted("off", campus)
        )
        client = portal.client()
        buttons = client.get("/login?lang=zh").html.select("main a.button[href^='/login/']")
        assert [each["href"] for each in buttons] == ["/login/city", "/login/uni", "/login/college"]
        for button, label in zip(
            buttons, ("市民账户", "Sample University", "College"), strict=True
        ):
            assert label in button.text
        city.sign_in(client, "city")
    others = [saml_sign_in(portal, campus, name) for name in ("uni", "college")]
    assert [*map(tier, [client, *others])] == ["registered", "cardholder", "verified"]
    assert len(logins(portal)) == 3
    assert f'entityID="{portal.url}/login/off/metadata"' in client.get("/login/off/metadata")
    for path in ("off", "nobody/metadata", "city/metadata"):
        portal.client().get(f"/login/{path}", status=404)


def test_a_saml_answer_is_of_no_use_at_another_provider(make_portal, campus):
    portal = make_portal(
        {"authenticators": "weak strong"} | pasted("weak", campus) | pasted("strong", campus)
    )
    client = portal.client()
    client.post("/login/strong/acs", saml_answer(client, campus, "weak"), status=400)
    assert portal.events("sign_in")[-1].outcome == "misaddressed"
    # The weak provider answers a request that has the id of one to the strong provider.
    asked = bindings.read_redirect(urlsplit(client.get("/login/strong").location).query).element
    with portal.site.work() as work:
        url = authenticators_of(work).redirects["weak"].consumer(work).request_url(asked.get("ID"))
    client.post("/login/weak/acs", campus.sign_in(url, "lin"), status=303)
    for name in ("strong", "weak"):
        client.get(f"/login/{name}/finish", status=403)
    assert (logins(portal), alerts(portal)) == ([], "")


def test_an_openid_answer_is_of_no_use_at_another_provider(make_portal):
    with MockProvider() as one, MockProvider() as two:
        given = one.settings() | two.settings("provider.two", kind="oidc")
        portal = make_portal({"authenticators": "oidc two"} | given)
        client = portal.client()
        back = one.answer(client.get("/login/oidc").location)
        client.get(back.replace("/oidc/", "/two/"), status=403)
        client.get(f"{back}&iss={two.issuer}", status=403)
    assert [each.outcome for each in portal.events("sign_in")] == ["unrequested", "mixed_up"]
    assert (one.hits["/token"], two.hits["/token"], logins(portal)) == (0, 0, [])


@pytest.mark.stores
def test_pointing_a_name_at_another_issuer_hands_over_no_account(portal):
    with MockProvider() as one, MockProvider() as two:
        ours = {"client_id": CLIENT_ID, "client_secret": SECRET}
        change = set_up(portal, "oidc", "city", issuer=one.issuer, **ours)
        for provider in (one, two, one):
            change(issuer=provider.issuer, **ours)
            provider.sign_in(portal.client(), "city")
    first, second, third = (e.reader_id for e in portal.events("sign_in") if e.via == "city")
    assert first == third != second


def test_nor_does_pointing_it_at_another_entity():
    identify = SamlAuthenticator(UpstreamSamlSettings()).identify
    assertion = SimpleNamespace(
        attributes={"eduPersonPrincipalName": ("lin@campus.example",)},
        name_id=SimpleNamespace(format=""),
    )
    one, two, again = (
        identify(SimpleNamespace(entity_id=entity_id, scopes=()), assertion).spellings
        for entity_id in ("urn:one", "urn:two", "urn:one")
    )
    assert one == again
    assert set(one).isdisjoint(two)


@pytest.fixture
def federated(make_portal, campus, feed):
    given = {
        "metadata_url": feed.url,
        "metadata_certificate": indented(certificate_pem(key_pair("federation").certificate)),
        "entity_id": campus.entity_id,
    }
    return make_portal({"authenticators": "saml"} | {f"upstream_saml.{n}": given[n] for n in given})


def refresh(portal, feed, reply):
    feed.reply = reply
    portal.travel(6 * 3600 + 1)
    upstream_metadata.refresh_due(portal.site)
    assert not portal.run(upstream_metadata.due)


@pytest.mark.stores
def test_metadata_from_a_url_is_refreshed_and_the_last_good_copy_kept(federated, campus, feed):
    portal, document = federated, campus.metadata()
    portal.client().get("/login/saml", status=503)
    assert portal.events("sign_in")[-1].outcome == "upstream_down"
    feed.reply = aggregate(document)
    upstream_metadata.refresh_due(portal.site)
    assert alerts(portal) == ""
    saml_sign_in(portal, campus, "saml")
    renamed = document.replace(b"Sample University", b"Renamed University")
    for reply, cause in [
        (Response(status=500), "HTTP 500"),
        (aggregate(renamed, signer="forger"), "signature"),
        (Response(renamed), "signature"),
        (aggregate(renamed, days=-1), "expired"),
    ]:
        refresh(portal, feed, reply)
        assert cause in alerts(portal)
        assert "Sample University" in portal.client().get("/login")
        portal.client().get("/login/saml", status=302)
    refresh(portal, feed, aggregate(renamed))
    assert ("Renamed University" in portal.client().get("/login"), alerts(portal)) == (True, "")
    refresh(portal, feed, aggregate())
    assert "has no entity" in alerts(portal)
    portal.client().get("/login/saml", status=503)


def test_a_copy_ends_with_its_aggregate_and_serves_no_other_source(portal, campus, feed):
    source = {"metadata_url": feed.url, "metadata_certificate": key_pair("federation").certificate}
    change = set_up(portal, "saml", "uni", entity_id=campus.entity_id, **source)
    feed.reply = aggregate(campus.metadata(), days=2)
    upstream_metadata.refresh_due(portal.site)
    saml_sign_in(portal, campus, "uni")
    with portal.site.work() as work:
        stored = UpstreamMetadata("", work.settings.providers["uni"]).provider(work)
    assert timedelta(days=1) < stored.valid_until - datetime.now(UTC) < timedelta(days=2)
    change(metadata_certificate=key_pair("forger").certificate)
    portal.client().get("/login/uni", status=503)
    assert portal.run(upstream_metadata.due)


def test_the_test_button_downloads_the_metadata_and_stores_nothing(federated, campus, feed):
    feed.reply = aggregate(campus.metadata())
    with federated.site.work() as work:
        found = " ".join(map(str, try_upstream(work, work.settings, "saml")))
        for part in ("signature is right", campus.entity_id, "answers", "/login/saml/metadata"):
            assert part in found
        assert not work.library.upstream_metadata
        unnamed = replace(work.settings.upstream_saml, entity_id="")
        with pytest.raises(Refusal, match=r"Name your provider in mylib\.upstream_saml\.entity_id"):
            try_upstream(work, replace(work.settings, upstream_saml=unnamed), "saml")
        moved = campus.metadata().decode().replace(campus.url, f"http://127.0.0.1:{free_port()}")
        dead = replace(work.settings, upstream_saml=type(unnamed)(metadata_xml=f"\ufeff{moved}"))
        with pytest.raises(Refusal, match="cannot be reached"):
            try_upstream(work, dead, "saml")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"issuer": "https://id.example"}, "mylib.provider.uni.kind is required"),
        ({"kind": "oidc", "issuer": "https://id.example"}, "provider.uni.client_id is required"),
        ({"kind": "saml"}, "Exactly one"),
        ({"kind": "saml", "metadata_xml": "<a/>", "metadata": "a.xml"}, "Exactly one"),
        ({"kind": "saml", "metadata_xml": "<a/>"}, "uni.metadata_xml: This is not SAML 2 metadata"),
        ({"kind": "saml", "metadata_url": "https://a.example"}, "metadata_certificate is required"),
    ],
)
def test_an_incomplete_provider_is_named_at_start_up(given, cause):
    least = {"mylib.url": "https://a.example", "mylib.data": "/srv", "mylib.authenticators": "uni"}
    with pytest.raises(Refusal, match=cause):
        named = {f"mylib.provider.uni.{key}": text for key, text in given.items()}
        build_authenticators(load_settings(least | named, {}))
