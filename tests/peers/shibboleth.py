"""A vendor that runs Shibboleth SP 3, with Debian's own attribute and security policies."""

from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import requests
from lxml import etree

from mylib.protocols.saml.keys import certificate_pem
from tests.peers.apache import apache, daemon, load_module, scratch_folder
from tests.support.machine import free_port, require_program
from tests.support.saml import key_pair

CONFIGURATION = """
<SPConfig xmlns="urn:mace:shibboleth:3.0:native:sp:config" clockSkew="180">
  <OutOfProcess logger="{folder}/logging"/>
  <InProcess logger="{folder}/logging"/>
  <UnixListener address="{folder}/shibd.sock"/>
  <ApplicationDefaults entityID="{url}/shibboleth" REMOTE_USER="pairwise-id persistent-id">
    <Sessions handlerSSL="false" cookieProps="; path=/; HttpOnly" checkAddress="false"
        relayState="ss:mem" redirectLimit="exact">
      <SSO entityID="{idp}">SAML2</SSO>
      <Logout>SAML2 Local</Logout>
      <Handler type="MetadataGenerator" Location="/Metadata" signing="false"/>
    </Sessions>
    <Errors supportContact="nobody@example.org"/>
    <MetadataProvider type="XML" validate="true" path="{folder}/idp.xml"/>
    <AttributeExtractor type="XML" path="/etc/shibboleth/attribute-map.xml"/>
    <AttributeFilter type="XML" path="/etc/shibboleth/attribute-policy.xml"/>
    <CredentialResolver type="File" key="{folder}/sp.key" certificate="{folder}/sp.crt"/>
  </ApplicationDefaults>
  <SecurityPolicyProvider type="XML" path="/etc/shibboleth/security-policy.xml"/>
  <ProtocolProvider type="XML" path="/etc/shibboleth/protocols.xml"/>
</SPConfig>
"""
LOGGING = """
log4j.rootCategory=INFO, console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.layout=org.apache.log4j.BasicLayout
"""


@dataclass
class Shibboleth:
    url: str
    metadata: bytes
    folder: Path

    @property
    def entity_id(self):
        return f"{self.url}/shibboleth"

    @property
    def logout_url(self):
        return f"{self.url}/Shibboleth.sso/Logout"


@contextmanager
def shibboleth(idp_metadata):
    shibd = require_program("shibd", "libapache2-mod-shib")
    load_module("shib", "libapache2-mod-shib")
    port, keys = free_port(), key_pair("shibboleth")
    url = f"http://127.0.0.1:{port}"
    idp = etree.fromstring(idp_metadata).get("entityID")
    with scratch_folder() as folder:
        (folder / "idp.xml").write_bytes(idp_metadata)
        (folder / "sp.key").write_text(keys.private_pem)
        (folder / "sp.crt").write_text(certificate_pem(keys.certificate))
        (folder / "logging").write_text(LOGGING)
        settings = folder / "shibboleth2.xml"
        settings.write_text(CONFIGURATION.format(folder=folder, url=url, idp=idp))
        env = {f"SHIBSP_{name}": str(folder) for name in ("LOGDIR", "RUNDIR", "CACHEDIR")}
        env["SHIBSP_LOGGING"] = str(folder / "logging")
        configuration = f"""
LoadModule mod_shib /usr/lib/apache2/modules/mod_shib.so
ShibConfig {settings}
<Location /Shibboleth.sso>
  SetHandler shib
</Location>
<Location /secure>
  AuthType shibboleth
  ShibRequestSetting requireSession true
  Require shib-session
</Location>
"""
        command = [shibd, "-F", "-f", "-c", settings]
        with (
            daemon(command, folder / "shibd.log", (folder / "shibd.sock").exists, env),
            apache(folder, port, configuration, env),
        ):
            metadata = requests.get(f"{url}/Shibboleth.sso/Metadata", timeout=60)
            metadata.raise_for_status()
            yield Shibboleth(url, metadata.content, folder)
