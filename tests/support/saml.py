"""A vendor played by the test, and independent checks of the XML that we send."""

import base64
import subprocess
import tempfile
import zlib
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from urllib.parse import parse_qs, urljoin, urlsplit

import lxml.html
import requests
from lxml import etree

from mylib.protocols.saml import (
    artifacts,
    bindings,
    logout,
    messages,
    names,
    publishing,
    signatures,
    soap,
    xml,
)
from mylib.protocols.saml.keys import KeyPair, certificate_pem
from mylib.protocols.saml.metadata import Endpoint, ServiceProvider
from mylib.services.vendors import vendors
from tests.support.machine import missing, require_program

SCHEMA_FOLDERS = {
    "/usr/share/xml/opensaml": "opensaml-schemas",
    "/usr/share/xml/xmltooling": "xmltooling-schemas",
}
SCHEMAS = {
    names.XMLDSIG: "xmldsig-core-schema.xsd",
    names.XMLENC: "xenc-schema.xsd",
    names.ASSERTION: "saml-schema-assertion-2.0.xsd",
    names.PROTOCOL: "saml-schema-protocol-2.0.xsd",
    names.METADATA: "saml-schema-metadata-2.0.xsd",
    names.METADATA_UI: "sstc-saml-metadata-ui-v1.0.xsd",
    names.METADATA_ATTRIBUTES: "sstc-metadata-attr.xsd",
    names.SOAP_ENVELOPE: "soap-envelope.xsd",
}


@cache
def key_pair(name):
    return KeyPair.generate(name)


class SampleVendor:
    """A service provider with no server behind it."""

    def __init__(self, url="https://vendor.example", **metadata):
        self.url = url
        self.entity_id = f"{url}/sp"
        self.keys = key_pair(urlsplit(url).hostname)
        self.provider = ServiceProvider(
            **{
                "entity_id": self.entity_id,
                "name": "Sample Press",
                "signing_certificates": (self.keys.certificate,),
                "encryption_certificates": (self.keys.certificate,),
                "consumers": (
                    Endpoint(names.POST, f"{url}/post", 1),
                    Endpoint(names.ARTIFACT, f"{url}/artifact", 2),
                ),
                **metadata,
            }
        )
        self.metadata = publishing.service_provider_metadata(self.provider)

    def authn_request(self, destination="", policy=None, **attributes):
        request = messages.new_request("samlp:AuthnRequest", self.entity_id, destination)
        request.attrib.update(attributes)
        if policy is not None:
            xml.add(request, "samlp:NameIDPolicy", **policy)
        return request

    def sign_on_url(self, relay_state="", keys=None, **request):
        return bindings.by_redirect(
            "/saml/sso", self.authn_request(**request), relay_state, keys
        ).url

    def resolve_request(self, artifact):
        return signatures.sign(artifacts.artifact_resolve(self.entity_id, "", artifact), self.keys)

    def logout_request(self, response, destination=""):
        """For the login that `response` began."""
        name_id = messages.NameId.read(find(response, "//saml:Subject/saml:NameID")[0])
        return logout.logout_request(
            self.entity_id, destination, name_id, find(response, "//@SessionIndex")[0]
        )


def call(portal, path, message, status=200):
    """Sends it by SOAP, as a vendor's server would, and gives what the answer's Body holds."""
    reply = portal.client().post(
        path, soap.envelope(message), content_type="text/xml", status=status
    )
    return find(etree.fromstring(reply.body), "soap:Body/*")[0]


def find(element, path):
    return element.xpath(path, namespaces=names.PREFIXES)


def query_of(url):
    return {name: values[0] for name, values in parse_qs(urlsplit(url).query).items()}


def redirected_message(url):
    query = query_of(url)
    packed = base64.b64decode(query.get("SAMLRequest") or query["SAMLResponse"])
    return etree.fromstring(zlib.decompress(packed, -15))


def dated(element, offset):
    element.set("IssueInstant", xml.instant(datetime.now(UTC) + offset))
    return element


class InstalledSchemas(etree.Resolver):
    def resolve(self, url, public_id, context):
        return self.resolve_filename(str(_schema_path(url.rsplit("/", 1)[-1])), context)


def _schema_path(name):
    found = [path for folder in SCHEMA_FOLDERS if (path := Path(folder, name)).exists()]
    packages = " and ".join(SCHEMA_FOLDERS.values())
    return found[0] if found else missing(f"needs {name}, from the Debian packages {packages}")


@cache
def _schema():
    imports = "".join(
        f'<import namespace="{uri}" schemaLocation="{_schema_path(name)}"/>'
        for uri, name in SCHEMAS.items()
    )
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(InstalledSchemas())
    document = f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>'
    return etree.XMLSchema(etree.fromstring(document, parser))


def assert_valid(data):
    """Against the OASIS schemas."""
    _schema().assertValid(etree.fromstring(data))


def xmlsec1(command, data, *options, files):
    """Runs the program on `data`. `files` maps its options to the text of their files."""
    program = require_program("xmlsec1", "xmlsec1")
    with tempfile.TemporaryDirectory() as folder:
        arguments = []
        for number, (option, text) in enumerate(files.items()):
            Path(folder, str(number)).write_text(text)
            arguments += [option, f"{folder}/{number}"]
        Path(folder, "document").write_bytes(data)
        return subprocess.run(
            [program, command, *arguments, *options, f"{folder}/document"], capture_output=True
        )


def xmlsec1_verifies(data, certificate, name):
    """Whether the signature of the first element called `name` holds."""
    result = xmlsec1(
        "verify",
        data,
        *("--id-attr:ID", name, "--enabled-key-data", "key-name"),
        *("--node-xpath", f"(//*[local-name()='{name}']/*[local-name()='Signature'])[1]"),
        files={"--pubkey-cert-pem": certificate_pem(certificate)},
    )
    return result.returncode == 0


def add_vendor(portal, metadata, database="journals", settings=None, **values):
    """Adds the vendor and one database of its own, open to verified readers. Returns its path."""

    def add(work):
        vendor = vendors.add_saml_vendor(work, metadata)
        vendors.update_vendor(work, vendor, **(settings or {}))
        return vendor.id, vendor.path

    vendor_id, path = portal.run(add)
    portal.add_database(database, access="saml", vendor=vendor_id, **values)
    return path


def posted_message(page):
    """The message in a WebTest page's self-posting form."""
    form = page.forms["onward"]
    field = "SAMLResponse" if "SAMLResponse" in form.fields else "SAMLRequest"
    return etree.fromstring(base64.b64decode(form[field].value))


def attributes_in(response):
    return {
        each.get("FriendlyName"): ["".join(value.itertext()) for value in each]
        for each in find(response, "//saml:Attribute")
    }


def status_in(response):
    codes = find(response, "samlp:Status//samlp:StatusCode/@Value")
    return [code.rpartition(":")[2] for code in codes]


def failures(portal):
    return [event.outcome for event in portal.events("saml")]


class Browser(requests.Session):
    """Follows redirects and self-posting forms, as a browser with scripts would."""

    def visit(self, url):
        return self._carry_on(self.get(url, timeout=60))

    def submit(self, page, selector="form[@class='form']", **values):
        [form] = lxml.html.fromstring(page.text).xpath(f"//{selector}")
        url, fields = urljoin(page.url, form.action or ""), dict(form.form_values()) | values
        return self._carry_on(self.post(url, fields, timeout=60))

    def is_admitted(self, peer):
        return self.get(f"{peer.url}/secure", allow_redirects=False, timeout=60).status_code == 200

    def _carry_on(self, page):
        return self.submit(page, "form[@id='onward']") if 'id="onward"' in page.text else page
