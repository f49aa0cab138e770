from xml.etree import ElementTree

import pytest
from webtest import Upload

from tests.support.saml import SampleVendor, add_vendor
from tests.support.vendors import (
    add_cas_vendor,
    bearer,
    bundle_files,
    manager_of,
    ticket_in,
    validate,
)


@pytest.fixture
def manager(portal):
    portal.add_reader("mei", "verified", card="00123")
    portal.add_reader("ann", "verified")
    return manager_of(portal)


def upload(manager, path, table, status=303):
    return manager.submit(f"{path}/integration", file=Upload("a.csv", table), status=status)


def test_an_account_goes_to_its_own_vendor_alone(portal, manager):
    path = add_cas_vendor(portal)
    add_cas_vendor(portal, "https://other.example/", "other")
    upload(manager, path, "读者证号,账号\n00123,007\n".encode("gb18030"))
    mei = portal.client("mei")
    own = validate(portal, ticket_in(mei.get("/go/papers")))
    other = validate(portal, ticket_in(mei.get("/go/other")), "https://other.example/")
    assert own["attributes"]["vendorAccountId"] == ["007"]
    assert "vendorAccountId" not in other["attributes"]


def test_the_download_uploads_again_unchanged_and_an_empty_cell_unlinks(portal, manager):
    path = add_cas_vendor(portal)
    upload(manager, path, b"login,account\nmei,=1+1\nann,007\n")
    table = manager.get(f"{path}/accounts.csv").body
    assert b",=" not in table
    assert "0 links changed" in upload(manager, path, table).follow()
    assert "One reader is linked" in upload(manager, path, b"login,account\nmei,\n").follow()


def test_every_bad_row_is_named_and_nothing_changes(portal, manager):
    path = add_cas_vendor(portal)
    table = b"login,account\nmei,M\nnobody,N\nann,M\nmei,X\nboss,1.23E+15\nboss\n"
    rows = upload(manager, path, table, 400).html.select("tbody tr")
    assert [row.td.text for row in rows] == ["3", "4", "5", "6", "7"]
    assert "No reader is linked" in manager.get(f"{path}/integration")
    assert "No column is read as" in upload(manager, path, b"login,name\nmei,M\n", 400)


def test_a_token_is_shown_once_kept_as_a_hash_and_can_be_replaced_or_revoked(portal, manager):
    def works(token):
        answer = portal.client().get("/api/v1/vendor/changes", headers=bearer(token), status="*")
        return answer.status_int == 200

    path = add_cas_vendor(portal)
    old, new = (manager.submit(f"{path}/token").html.find(id="token").text for _ in range(2))
    assert (works(old), works(new)) == (False, True)
    secret = new.partition(".")[2]
    assert secret not in manager.get(f"{path}/integration")
    files = [each for each in (portal.ini.parent / "data").rglob("*") if each.is_file()]
    assert files and not any(secret.encode() in each.read_bytes() for each in files)
    manager.submit(f"{path}/token/revoke")
    assert not works(new)


def test_a_saml_vendors_bundle_has_our_metadata_and_certificate_and_no_key(portal, manager):
    path = add_vendor(portal, SampleVendor("https://vendor.example/a&b").metadata)
    files = bundle_files(manager, path)
    assert files["library-metadata.xml"] == portal.client().get("/saml/metadata").body.decode()
    certificate = "".join(files["library-certificate.pem"].splitlines()[1:-1])
    assert len(certificate) > 500 and certificate in files["library-metadata.xml"]
    assert "a&b" in ElementTree.fromstring(files["shibboleth.xml"]).get("entityID")
    assert not any("PRIVATE KEY" in text for text in files.values())
