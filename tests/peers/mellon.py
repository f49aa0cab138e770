"""A vendor that runs mod_auth_mellon."""

from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mylib.protocols.saml import names
from mylib.protocols.saml.keys import certificate_pem
from tests.peers.apache import apache, load_module, scratch_folder
from tests.support.machine import free_port
from tests.support.saml import key_pair

METADATA = """
<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{url}/mellon/metadata">
  <SPSSODescriptor AuthnRequestsSigned="true"
      protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
    <KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
      <X509Data><X509Certificate>{certificate}</X509Certificate></X509Data>
    </KeyInfo></KeyDescriptor>
    {logout_services}
    <AssertionConsumerService index="0" Binding="{binding}" Location="{url}/mellon/{endpoint}"/>
  </SPSSODescriptor>
</EntityDescriptor>
"""


@dataclass
class Mellon:
    url: str
    metadata: bytes
    folder: Path

    @property
    def entity_id(self):
        return f"{self.url}/mellon/metadata"

    @property
    def logout_url(self):
        return f"{self.url}/mellon/logout?ReturnTo=/public"


@contextmanager
def mellon(idp_metadata, binding=names.POST, logout=(names.REDIRECT, names.SOAP)):
    module = load_module("auth_mellon", "libapache2-mod-auth-mellon")
    port, keys = free_port(), key_pair("mellon")
    url = f"http://127.0.0.1:{port}"
    metadata = METADATA.format(
        url=url,
        certificate=keys.certificate,
        binding=binding,
        endpoint="postResponse" if binding == names.POST else "artifactResponse",
        logout_services="".join(
            f'<SingleLogoutService Binding="{each}" Location="{url}/mellon/logout"/>'
            for each in logout
        ),
    ).encode()
    with scratch_folder() as folder:
        (folder / "idp.xml").write_bytes(idp_metadata)
        (folder / "sp.xml").write_bytes(metadata)
        (folder / "sp.key").write_text(keys.private_pem)
        (folder / "sp.crt").write_text(certificate_pem(keys.certificate))
        configuration = f"""
{module}
MellonLockFile {folder}/mellon.lock
<Location />
  MellonEnable info
  MellonEndpointPath /mellon
  MellonVariable vendor{port}
  MellonSPMetadataFile {folder}/sp.xml
  MellonSPPrivateKeyFile {folder}/sp.key
  MellonSPCertFile {folder}/sp.crt
  MellonIdPMetadataFile {folder}/idp.xml
  MellonSetEnvNoPrefix pairwise_id urn:oasis:names:tc:SAML:attribute:pairwise-id
  MellonSetEnvNoPrefix affiliation urn:oid:1.3.6.1.4.1.5923.1.1.1.9
  MellonSetEnvNoPrefix entitlement urn:oid:1.3.6.1.4.1.5923.1.1.1.7
  MellonMergeEnvVars On
</Location>
<Location /secure>
  AuthType Mellon
  MellonEnable auth
  Require valid-user
</Location>
"""
        with apache(folder, port, configuration):
            yield Mellon(url, metadata, folder)
