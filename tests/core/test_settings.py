import pytest

from mylib.errors import Refusal
from mylib.settings.loading import (
    load_settings,
    name_of,
    read_ini,
    setting_named,
    setting_names,
    variable_of,
)
from mylib.settings.upstreams import OidcSettings, UpstreamSamlSettings

LEAST = {"mylib.url": "https://Portal.Example:443/", "mylib.data": "/srv/data"}


def test_defaults():
    settings = load_settings(LEAST, {})
    assert (settings.url, settings.scope) == ("https://portal.example", "portal.example")
    assert (str(settings.listen), str(settings.radius.acct)) == ("127.0.0.1:6543", "127.0.0.1:1813")
    assert (settings.authenticators, settings.zodb) == (("local",), "")


def test_the_environment_wins():
    given = LEAST | {"mylib.radius.auth": "127.0.0.1:1"}
    environ = {"MYLIB_RADIUS_AUTH": "[::1]:2", "MYLIB_LIMITS_LAUNCHES_PER_HOUR": "0", "HOME": "/"}
    settings = load_settings(given, environ)
    assert (settings.radius.auth, settings.limits.launches_per_hour) == (("::1", 2), 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mylib.url", "http://portal.example"),
        ("mylib.url", "https://portal.example/mylib"),
        ("mylib.url", "https://portal.example:99999"),
        ("mylib.url", ""),
        ("mylib.listen", "6543"),
        ("mylib.listen", "127.0.0.1:70000"),
        ("mylib.workers", "0"),
        ("mylib.timezone", "Mars/Olympus"),
        ("mylib.timezone", "../etc"),
        ("mylib.trusted_proxies", "300.1.1.1"),
        ("mylib.card_pattern", "("),
        ("mylib.limits.body", "big"),
        ("mylib.zodb", "mysql://user:hunter2@host/db"),
        ("mylib.raduis.auth", "127.0.0.1:1"),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(Refusal, match=name) as refusal:
        load_settings(LEAST | {name: value}, {})
    assert "hunter2" not in str(refusal.value)


def test_an_unknown_variable_is_named():
    with pytest.raises(Refusal, match=r"MYLIB_WORKER\. Did you mean MYLIB_WORKERS"):
        load_settings(LEAST, {"MYLIB_WORKER": "2"})


def test_an_ini_as_notepad_saves_it(tmp_path):
    ini = tmp_path / "site.ini"
    text = (
        "[app:main]\r\nmylib.url = http://localhost:1\r\nmylib.data = d\r\nmylib.name = 图书馆\r\n"
    )
    ini.write_bytes(text.encode("utf-8-sig"))
    settings = read_ini(ini, {})
    assert (settings.name, settings.data) == ("图书馆", tmp_path / "d")


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"mylib.url = x", "no section headers"),
        (b"[other]", r"no \[app:main\]"),
        (b"[app:main]\n[server:main]\nmylib.workers = 2", "move mylib.workers under"),
        (b"[app:main]\nmylib.name = 100%", "write % as %%"),
        ("[app:main]\nmylib.name = 图书馆".encode("gbk"), "UTF-8"),
    ],
)
def test_an_unreadable_ini_names_the_cause(tmp_path, contents, cause):
    (tmp_path / "site.ini").write_bytes(contents)
    with pytest.raises(Refusal, match=cause):
        read_ini(tmp_path / "site.ini", {})


@pytest.mark.parametrize("service", ["MYLIB", "MYLIB_RADIUS", "MYLIB_LEDGER", "MYLIB_WEB_2"])
def test_what_kubernetes_sets_for_a_service_is_ignored(service):
    variables = {
        "SERVICE_HOST": "192.0.2.5",
        "SERVICE_PORT": "1812",
        "SERVICE_PORT_RADIUS_AUTH": "1812",
        "PORT": "udp://192.0.2.5:1812",
        "PORT_1812_UDP": "udp://192.0.2.5:1812",
        "PORT_1812_UDP_PROTO": "udp",
        "PORT_1812_UDP_PORT": "1812",
        "PORT_443_TCP_ADDR": "192.0.2.5",
    }
    environ = {f"{service}_{name}": value for name, value in variables.items()}
    assert load_settings(LEAST, environ).listen == load_settings(LEAST, {}).listen
    for misspelt in ("MYLIB_PORT", "MYLIB_MAIL_HOST", "MYLIB_MAIL_SERVICE"):
        with pytest.raises(Refusal, match=f"Unknown setting {misspelt}"):
            load_settings(LEAST, environ | {misspelt: "8080"})


CAMPUS = {"mylib.provider.campus2.kind": "oidc", "mylib.provider.campus2.issuer": "https://id.test"}


def test_providers_come_from_the_ini_and_the_environment():
    environ = {
        "MYLIB_PROVIDER_CAMPUS2_CLIENT_SECRET": "s+",
        "MYLIB_PROVIDER_CITY_KIND": "SAML",
        "MYLIB_PROVIDER_CITY_LABEL_ZH": "市民账户",
        "MYLIB_PROVIDER_LATER_CLIENT_SECRET": "the rest is set in the browser",
        "MYLIB_PROVIDER_SERVICE_HOST": "192.0.2.5",
    }
    providers = load_settings(LEAST | CAMPUS, environ).providers
    assert providers == {
        "campus2": OidcSettings(issuer="https://id.test", client_secret="s+"),
        "city": UpstreamSamlSettings(label_zh="市民账户"),
    }
    assert name_of("MYLIB_PROVIDER_CITY_LABEL_ZH") == "mylib.provider.city.label_zh"
    assert name_of("MYLIB_PROVIDER_SERVICE_HOST") is None


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("provider.campus2.kind", "cas", "one of: oidc, saml"),
        ("provider.campus2.isuer", "x", "Did you mean mylib.provider.campus2.issuer"),
        ("provider.campus2.metadata_xml", "x", "Unknown setting"),
        ("provider.my_campus.kind", "oidc", "lower-case letters and digits"),
        ("provider.ldap.kind", "oidc", "reserved"),
        ("oidc.issuer", "http://id.campus.example", "loopback only"),
        ("oidc.issuer", "https://login.example/{tenantid}/v2.0", "your tenant’s own URL"),
        ("oidc.required_claims", "hd", "hd = campus.example"),
        ("upstream_saml.metadata_certificate", "nonsense", "not a certificate"),
        ("ldap.filter", "(uid=x)", r"such as \(uid=\{login\}\)"),
    ],
)
def test_a_providers_bad_setting_is_explained(name, value, cause):
    with pytest.raises(Refusal, match=cause):
        load_settings(LEAST | CAMPUS | {f"mylib.{name}": value}, {})


def test_every_setting_has_a_declaration():
    for name in setting_names():
        assert callable(setting_named(name).parser)
        assert name_of(variable_of(name)) == name
    timeout = setting_named("mylib.provider.any.timeout")
    assert (timeout.parser("1m"), timeout.default) == (60, OidcSettings().timeout)
    with pytest.raises(KeyError):
        setting_named("mylib.provider.any.colour")
