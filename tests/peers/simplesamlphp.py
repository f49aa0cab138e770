"""SimpleSAMLphp as an identity provider, behind nginx and php-fpm as it is run in earnest."""

import json
import os
import re
from contextlib import contextmanager
from dataclasses import dataclass
from html import unescape
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from mylib.protocols.saml.keys import KeyPair, certificate_pem
from tests.peers.apache import daemon
from tests.support.machine import free_port, is_listening, require_file, require_program

INSTALLATION = "/usr/share/simplesamlphp"
SCOPE = "campus.example"
PASSWORD = "sample-campus-password"
SALT = "sample-campus-salt-0123456789"
UID = "urn:oid:0.9.2342.19200300.100.1.1"

FPM = """\
[global]
error_log = {folder}/fpm.log
[idp]
listen = 127.0.0.1:{fpm_port}
pm = static
pm.max_children = {workers}
env[SIMPLESAMLPHP_CONFIG_DIR] = {folder}
php_admin_value[error_log] = {folder}/php.log
"""
NGINX = r"""
daemon off; master_process off; pid {folder}/nginx.pid;
events {{}}
http {{
  access_log off;
  include /etc/nginx/mime.types;
  {temporary}
  server {{
    listen 127.0.0.1:{port};
    root {installation}/www;
    location ~ \.php(/|$) {{
      fastcgi_split_path_info ^(.+?\.php)(/.*)$;
      include /etc/nginx/fastcgi.conf;
      fastcgi_param PATH_INFO $fastcgi_path_info if_not_empty;
      fastcgi_param HTTP_HOST $http_host;
      fastcgi_buffers 16 8k;
      fastcgi_pass 127.0.0.1:{fpm_port};
    }}
  }}
}}
"""


@dataclass
class SimpleSamlPhp:
    folder: Path
    url: str
    entity_id: str
    fpm_pid: int
    nginx_pid: int

    def metadata(self):
        with self.browser().open(f"{self.url}/saml2/idp/metadata.php", timeout=60) as reply:
            return reply.read()

    def trust(self, metadata):
        """Answer the service provider that this XML describes, and no other."""
        (self.folder / "service-provider.xml").write_bytes(metadata)

    def browser(self, cookies=None):
        jar = CookieJar() if cookies is None else cookies
        return build_opener(ProxyHandler({}), HTTPCookieProcessor(jar))

    def sign_in(self, request_url, user, password=PASSWORD, cookies=None):
        """Follow a redirect to it and fill in its form. Gives the fields of the next form."""
        browser = self.browser(cookies)
        with browser.open(request_url, timeout=60) as page:
            form = {**_hidden_fields(page), "username": user, "password": password}
        with browser.open(page.url, urlencode(form).encode(), timeout=60) as page:
            return _hidden_fields(page)


@contextmanager
def simplesamlphp(folder, users, *, workers=1, options=None, host="127.0.0.1"):
    """`users` maps names to attributes. `options` add to the hosted provider's metadata."""
    require_file(INSTALLATION, "simplesamlphp")
    installed = sorted(Path("/usr/sbin").glob("php-fpm*"))
    fpm = require_program(installed[-1].name if installed else "php-fpm", "php-fpm")
    nginx = require_program("nginx", "nginx")
    port, fpm_port = free_port(), free_port()
    url = f"http://{host}:{port}"
    _configure(folder, url, users, options or {})
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    values = {"folder": folder, "port": port, "fpm_port": fpm_port, "workers": workers}
    temporary = " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "fpm.conf").write_text(FPM.format(**values))
    (folder / "nginx.conf").write_text(
        NGINX.format(**values, temporary=temporary, installation=INSTALLATION)
    )
    php = [fpm, "--nodaemonize", "--allow-to-run-as-root", "-y", folder / "fpm.conf"]
    php += ["-d", "opcache.enable=1", "-d", "opcache.file_update_protection=0"]
    web = [nginx, "-c", folder / "nginx.conf", "-e", folder / "nginx.log"]
    with (
        daemon(php, folder / "fpm.log", lambda: is_listening(fpm_port)) as php_process,
        daemon(web, folder / "nginx.log", lambda: is_listening(port)) as web_process,
    ):
        yield SimpleSamlPhp(folder, url, f"{url}/idp", php_process.pid, web_process.pid)


def _configure(folder, url, users, options):
    keys = KeyPair.generate("Sample campus")
    (folder / "idp.key").write_text(keys.private_pem)
    (folder / "idp.crt").write_text(certificate_pem(keys.certificate))
    (folder / "service-provider.xml").write_text(
        '<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata"/>'
    )
    settings = {
        "baseurlpath": f"{url}/",
        **dict.fromkeys(["certdir", "loggingdir", "datadir", "tempdir"], f"{folder}/"),
        **dict.fromkeys(["metadatadir", "session.phpsession.savepath"], f"{folder}/"),
        "metadata.sources": [
            {"type": "flatfile"},
            {"type": "xml", "file": f"{folder}/service-provider.xml"},
        ],
        "secretsalt": SALT,
        "auth.adminpassword": os.urandom(16).hex(),
        "admin.checkforupdates": False,
        "technicalcontact_email": "na@example.org",
        "timezone": "UTC",
        "logging.handler": "file",
        "logging.level": 4,
        "enable.saml20-idp": True,
        "module.enable": {"exampleauth": True},
        "session.cookie.secure": False,
        "trusted.url.domains": [],
    }
    accounts = {f"{name}:{PASSWORD}": {UID: [name], **users[name]} for name in users}
    provider = {
        "host": "__DEFAULT__",
        "auth": "campus",
        "privatekey": "idp.key",
        "certificate": "idp.crt",
        "scope": [SCOPE],
        "UIInfo": {"DisplayName": {"en": "Sample University"}},
        "attributes.NameFormat": "urn:oasis:names:tc:SAML:2.0:attrname-format:uri",
        "NameIDFormat": "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent",
        "authproc": {10: {"class": "saml:PersistentNameID", "attribute": UID}},
        **options,
    }
    sources = {"campus": {0: "exampleauth:UserPass", **accounts}}
    (folder / "config.php").write_text(f"<?php $config = {_php(settings)};")
    (folder / "authsources.php").write_text(f"<?php $config = {_php(sources)};")
    (folder / "saml20-idp-hosted.php").write_text(
        f"<?php $metadata = {_php({f'{url}/idp': provider})};"
    )


def _php(value):
    if isinstance(value, dict):
        return f"[{', '.join(f'{_php(key)} => {_php(item)}' for key, item in value.items())}]"
    if isinstance(value, list):
        return _php(dict(enumerate(value)))
    return json.dumps(value, ensure_ascii=False).replace("$", r"\$")


def _hidden_fields(page):
    pattern = r'<input type="hidden"[^>]* name="([^"]+)" value="([^"]*)"'
    return {name: unescape(value) for name, value in re.findall(pattern, page.read().decode())}
