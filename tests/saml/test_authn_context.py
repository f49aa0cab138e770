"""RequestedAuthnContext with each comparison, and REFEDS MFA."""

import time
from urllib.parse import urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mylib.ledger import logins
from mylib.protocols.saml import bindings, contexts, xml
from mylib.protocols.saml.contexts import MFA, PASSWORD, UNSPECIFIED
from mylib.protocols.saml.contexts import PASSWORD_PROTECTED as PROTECTED
from tests.peers.apache import environment
from tests.peers.shibboleth import shibboleth
from tests.saml.test_real_vendors import signed_in_at
from tests.support import sites
from tests.support.accounts import Phone
from tests.support.openid import MockProvider
from tests.support.passkeys import Device
from tests.support.saml import (
    SampleVendor,
    add_vendor,
    assert_valid,
    failures,
    find,
    posted_message,
    status_in,
)

CARD = "urn:oasis:names:tc:SAML:2.0:ac:classes:SmartcardPKI"
NONE, STEP_UP = "NoAuthnContext", "/login/code"
# The request, and its answer after a password: with no second factor, and with one on demand.
CASES = [
    (None, [PROTECTED], PROTECTED, PROTECTED),
    ("exact", [CARD, PASSWORD], PASSWORD, PASSWORD),
    ("exact", [UNSPECIFIED], UNSPECIFIED, UNSPECIFIED),
    ("exact", [f"\n  {MFA} "], NONE, STEP_UP),
    ("exact", [MFA, PROTECTED], PROTECTED, STEP_UP),
    ("exact", [PROTECTED, MFA], PROTECTED, PROTECTED),
    ("exact", [CARD], NONE, NONE),
    ("exact", [*(f"urn:x:{n}" for n in range(200)), PROTECTED], PROTECTED, PROTECTED),
    ("minimum", [contexts.BY_ADDRESS], PASSWORD, PASSWORD),
    ("minimum", [PROTECTED], PROTECTED, PROTECTED),
    ("minimum", [MFA], NONE, STEP_UP),
    ("minimum", [CARD], NONE, NONE),
    ("better", [PASSWORD], PROTECTED, PROTECTED),
    ("better", [PASSWORD, PROTECTED], NONE, STEP_UP),
    ("better", [MFA], NONE, NONE),
    ("better", [CARD], NONE, NONE),
    ("maximum", [PASSWORD], PASSWORD, PASSWORD),
    ("maximum", [PASSWORD, PROTECTED], PROTECTED, PROTECTED),
    ("maximum", [MFA], PROTECTED, STEP_UP),
    ("maximum", [CARD], NONE, NONE),
]


def asking(vendor, comparison, classes, kind="Class", **attributes):
    request = vendor.authn_request(**attributes)
    asked = xml.add(request, "samlp:RequestedAuthnContext")
    if comparison:
        asked.set("Comparison", comparison)
    for each in classes:
        xml.add(asked, f"saml:AuthnContext{kind}Ref", each)
    return bindings.by_redirect("/saml/sso", request, "", None).url


def outcome(page):
    """The asserted class, the status of a refusal, or the path where the reader is sent."""
    if page.location:
        return "/" + page.location.partition("?")[0].split("/", 3)[3]
    response = posted_message(page)
    return (find(response, "//saml:AuthnContextClassRef/text()") or status_in(response))[-1]


def phone_on_demand(portal, client):
    phone = Phone(portal, client)
    client.submit("/account/second-factor/when", when="demand", current=sites.PASSWORD)
    return phone


def test_each_comparison(portal, vendor, ann):
    def outcomes(client):
        return [outcome(client.get(asking(vendor, *case[:2]))) for case in CASES]

    assert outcomes(ann) == [case[2] for case in CASES]
    assert set(failures(portal)) == {"no_authn_context"}
    phone_on_demand(portal, ann)
    assert outcomes(portal.client("ann")) == [case[3] for case in CASES]
    assert outcomes(ann) == [MFA if case[3] == STEP_UP else case[3] for case in CASES]
    assert outcome(ann.get(vendor.sign_on_url())) == PROTECTED


def test_what_nobody_could_meet_is_declined_before_any_sign_in(portal, vendor):
    for url in (asking(vendor, None, [PROTECTED], "Decl"), asking(vendor, "exact", [CARD])):
        response = posted_message(portal.client().get(url))
        assert status_in(response) == ["Responder", NONE]
        assert_valid(xml.serialise(response))
    assert outcome(portal.client().get(asking(vendor, "exact", [MFA]))) == "/login"


def test_a_passive_request_shows_no_page(portal, vendor, ann):
    def passive(client, *classes):
        return outcome(client.get(asking(vendor, "exact", classes, IsPassive="true")))

    assert passive(ann, MFA) == NONE
    phone_on_demand(portal, ann)
    later = portal.client("ann")
    assert (passive(later, MFA), passive(later, MFA, PROTECTED)) == ("NoPassive", PROTECTED)
    assert (passive(portal.client(), MFA), passive(ann, MFA)) == ("NoPassive", MFA)


def test_stepping_up_keeps_the_login_and_forcing_asks_for_both_factors(portal, vendor, ann):
    phone = phone_on_demand(portal, ann)
    ann = portal.client("ann")
    before = posted_message(ann.get(vendor.sign_on_url()))
    step = ann.get(asking(vendor, "exact", [MFA])).location
    ann.submit(step, code="0", status=401)
    after = ann.submit(step, code=phone.code()).follow()
    assert outcome(after) == MFA
    same = "//@SessionIndex | //@AuthnInstant"
    assert find(posted_message(after), same) == find(before, same)

    sign_in = ann.get(asking(vendor, "exact", [MFA], ForceAuthn="true")).location
    step = ann.submit(sign_in, login="ann", password=sites.PASSWORD).follow()
    assert outcome(step) == STEP_UP
    assert outcome(ann.submit(step.location, code=phone.code()).follow()) == MFA


def test_a_passkey_is_multi_factor_and_is_not_a_password(make_portal):
    portal, vendor = make_portal({"url": "https://portal.example"}), SampleVendor()
    add_vendor(portal, vendor.metadata)
    portal.add_reader("ann", "verified")
    device, ann = Device(portal.url), portal.client()
    device.register(portal.client("ann"))
    device.use(ann)
    for url in (vendor.sign_on_url(), asking(vendor, "minimum", [PROTECTED])):
        assert outcome(ann.get(url)) == MFA
    sign_in = ann.get(asking(vendor, "exact", [PROTECTED])).location
    assert "passkey" not in ann.get(sign_in).text
    step = ann.submit(sign_in, login="ann", password=sites.PASSWORD).location
    assert outcome(device.use(ann, step).follow()) == PROTECTED


def test_only_what_an_upstream_said_is_passed_on(portal, vendor, ann):
    def after(asked, **proof):
        values = {"source": "saml", "methods": "", "context": "", "second_factor": False, **proof}
        portal.site.ledger.execute(logins.logins.update().values(values))
        return outcome(ann.get(asking(vendor, "exact", [asked])))

    portal.run(lambda work: setattr(work.library.readers.by_login("ann"), "authenticator", "saml"))
    assert after(MFA, context=MFA) == MFA
    assert after(PASSWORD, context=PROTECTED) == PASSWORD
    assert after(PROTECTED, context=PASSWORD) == after(PROTECTED) == after(MFA) == NONE
    assert after(MFA, second_factor=True) == MFA
    assert after(MFA, second_factor=True, methods="sms") == NONE
    for device in ("TLSClient", "Smartcard", "MobileOneFactorContract", "InternetProtocol"):
        context = f"urn:oasis:names:tc:SAML:2.0:ac:classes:{device}"
        assert after(MFA, second_factor=True, context=context) == NONE


def test_a_code_after_an_openid_providers_device_is_not_multi_factor(make_portal):
    with MockProvider() as provider:
        portal = make_portal({"authenticators": "oidc"} | provider.settings(roles="verified"))
        vendor = SampleVendor()
        add_vendor(portal, vendor.metadata)

        def with_a_code_after(*methods):
            client, provider.claims = portal.client(), {"amr": methods}
            provider.sign_in(client)
            portal.site.ledger.execute(logins.logins.update().values(second_factor=True))
            return outcome(client.get(asking(vendor, "exact", [MFA])))

        assert with_a_code_after("sms") == with_a_code_after("hwk", "otp") == NONE
        assert with_a_code_after("otp", "user") == NONE
        assert with_a_code_after("pwd") == with_a_code_after("hwk", "pin") == MFA


def test_a_reader_of_an_openid_provider_adds_a_passkey_but_cannot_skip_the_provider(make_portal):
    with MockProvider() as provider:
        settings = {"url": "https://portal.example", "authenticators": "local oidc"}
        portal, vendor = make_portal(settings | provider.settings(roles="verified")), SampleVendor()
        add_vendor(portal, vendor.metadata)
        device, first, later = Device(portal.url), portal.client(), portal.client()
        provider.claims = {"auth_time": time.time()}
        provider.sign_in(first)
        assert outcome(first.get(asking(vendor, "exact", [MFA]))) == NONE
        device.register(first, password="")
        assert "usual way" in device.use(later, status=401).text
        device.use(later, provider.sign_in(later).location)
        assert outcome(later.get(asking(vendor, "exact", [MFA]))) == MFA


known = st.sampled_from([UNSPECIFIED, PASSWORD, PROTECTED, MFA, CARD])


@given(
    st.sampled_from(["exact", "minimum", "better", "maximum", "x"]), st.lists(known), st.sets(known)
)
def test_an_answer_is_true_and_one_more_proof_never_loses_it(comparison, asked, true):
    if answer := contexts.best_answer(comparison, asked, true):
        assert answer in true
        assert contexts.best_answer(comparison, asked, true | {MFA}) in (answer, MFA)
        assert {"exact": answer in asked, "better": answer not in asked}.get(comparison, True)


@pytest.mark.peer
def test_shibboleth_gets_refeds_mfa_or_is_told_why_not(portal):
    for login in ("ann", "bob"):
        portal.listen().add_reader(login, "verified")
    phone = phone_on_demand(portal, portal.client("ann"))
    with shibboleth(portal.client().get("/saml/metadata").body) as peer:
        add_vendor(portal, peer.metadata, url=f"{peer.url}/secure")

        def demand(comparison, name):
            asked = {"authnContextClassRef": name, "authnContextComparison": comparison}
            query = urlencode({"target": f"{peer.url}/secure", **asked})
            return f"{peer.url}/Shibboleth.sso/Login?{query}"

        def class_on(page):
            return environment(page.text)["Shib_AuthnContext_Class"]

        browser, page = signed_in_at(demand("minimum", PROTECTED))
        assert class_on(page) == PROTECTED
        step = browser.visit(demand("exact", MFA))
        assert class_on(browser.submit(step, code=phone.code())) == MFA
        assert class_on(browser.visit(demand("better", PROTECTED))) == MFA
        assert class_on(browser.visit(demand("maximum", PASSWORD))) == PASSWORD

        browser, page = signed_in_at(demand("exact", MFA), "bob")
        assert "NoAuthnContext" in page.text
        assert not browser.is_admitted(peer)
        assert "asks for a second factor" in browser.visit(f"{portal.url}/account").text
