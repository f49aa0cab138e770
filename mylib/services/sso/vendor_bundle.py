"""The ZIP file that a manager sends to a vendor."""

import io
import zipfile

import jinja2

from mylib.protocols.saml.keys import fingerprint
from mylib.resources.vendor import Vendor
from mylib.security.saml_keys import key_pairs
from mylib.services.opening.launch import databases_behind
from mylib.services.vendors.attributes import uri_of
from mylib.services.vendors.identity_provider import entity_id, metadata_url
from mylib.services.vendors.protocols import protocol_of
from mylib.services.vendors.release import COMMON_TERMS
from mylib.work import Work

_KIT_SUFFIX = "/sso-metadata"

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("mylib", "templates/bundle"),
    autoescape=jinja2.select_autoescape(["xml.jinja2"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


def bundle(work: Work, vendor: Vendor) -> bytes:
    """Return the ZIP file that tells a vendor how to connect. It holds nothing secret."""
    certificates = [pair.certificate for pair in key_pairs(work)]
    protocol = protocol_of(vendor)
    values = {
        "vendor": vendor,
        "library": work.settings,
        "entity_id": entity_id(work),
        "metadata_url": metadata_url(work),
        "fingerprints": [fingerprint(each) for each in certificates],
        "kit_url": vendor.id.removesuffix(_KIT_SUFFIX) if vendor.id.endswith(_KIT_SUFFIX) else "",
        "attributes": {
            name: uri_of(name) for name in (*vendor.attributes, *dict(vendor.fixed_attributes))
        },
        "databases": [
            (each.id, each.name, each.entitlements or (COMMON_TERMS,))
            for each in databases_behind(work, "vendor", vendor.id)
        ],
    }
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for name in ("README.txt", *protocol.sample_files):
            files.writestr(name, _templates.get_template(f"{name}.jinja2").render(values))
        for name, contents in protocol.trust_files(work).items():
            files.writestr(name, contents)
    return archive.getvalue()
