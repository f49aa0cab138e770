import subprocess
import sys

import pytest
import webtest

from mylib.vendorkit import VendorKit, current_reader, library
from mylib.vendorkit.storage import SQLiteStorage
from tests.support.machine import PROJECT, free_port
from tests.support.saml import add_vendor
from tests.support.vendors import bundle_files, manager_of

URL = "https://vendor.example"


def whoami(environ, start_response):
    reader = current_reader(environ)
    start_response("200 OK", [("Content-Type", "text/plain")])
    return [" ".join(reader.entitlements).encode() if reader else b"nobody"]


def browser_at(kit, **options):
    environ = {"HTTP_HOST": "vendor.example", "wsgi.url_scheme": "https"}
    return webtest.TestApp(kit, extra_environ=environ, **options)


@pytest.fixture
def make_kit(portal, tmp_path):
    def make(**options):
        settings = {
            "url": URL,
            "library": f"{portal.url}/saml/metadata",
            "folder": tmp_path / "kit",
        }
        return VendorKit(whoami, **settings | options)

    return make


@pytest.fixture
def registered(portal, make_kit):
    portal.add_reader("mei", "verified")
    return add_vendor(portal.listen(), make_kit().metadata(), url=f"{URL}/journals")


def launch(portal, browser):
    return browser.get(portal.client("mei").get("/go/journals").location)


def test_the_bundle_is_ready_to_use_and_processes_share_logins(
    portal, registered, make_kit, tmp_path
):
    for name, text in bundle_files(manager_of(portal), registered).items():
        (tmp_path / "kit" / name).write_text(text, "utf-8")
    browser = browser_at(VendorKit.from_file(whoami, tmp_path / "kit" / "vendorkit.ini"))
    cookies = launch(portal, browser).headers.getall("Set-Cookie")
    assert all(
        "secure" in each and ("HttpOnly" in each) == ("sso_login" in each) for each in cookies
    )
    assert "common-lib-terms" in browser_at(make_kit(), cookiejar=browser.cookiejar).get("/")
    assert (tmp_path / "kit" / "vendor-key.pem").stat().st_mode & 0o077 == 0


def test_a_strict_vendor_asks_for_itself(portal, registered, make_kit):
    browser = browser_at(make_kit(accept_unsolicited=False))
    request = launch(portal, browser).location
    assert browser.get("/").text == "nobody"
    back = browser.get(portal.client("mei").get(request).location)
    assert back.location == f"{URL}/journals"
    assert "common-lib-terms" in back.follow()


def test_it_follows_the_librarys_new_key(portal, registered, make_kit, monkeypatch):
    monkeypatch.setattr(library, "REFRESH_SECONDS", 0)
    kit = make_kit()
    assert "common-lib-terms" in launch(portal, browser_at(kit)).follow()
    for step in ("add", "switch", "retire"):
        portal.command("key", step)
    assert "common-lib-terms" in launch(portal, browser_at(kit)).follow()


def test_with_the_library_down_pages_are_served_and_the_vendor_signs_out(
    portal, registered, make_kit
):
    browser = browser_at(make_kit())
    launch(portal, browser)
    gone = browser_at(
        make_kit(library=f"http://127.0.0.1:{free_port()}/saml/metadata"),
        cookiejar=browser.cookiejar,
    )
    assert gone.get("/sso-login?passive=1&next=/page").location == f"{URL}/page"
    assert "登录" in gone.get("/sso-login", headers={"Accept-Language": "zh-CN"}, status=503)
    assert gone.post("/sso-logout").json["result"] == 503
    assert browser.get("/").text == "nobody"


def test_odd_requests_are_refused_plainly(make_kit):
    browser = browser_at(make_kit())
    assert browser.get("/", headers={"Cookie": 'a="\\377"; sso_login=\xff'}).text == "nobody"
    assert browser.post("/sso-login", b"ticket=%ff\xff").json["result"] == 401
    assert browser.post("/sso-login", b"x" * 300_000).json["result"] == 413


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("url = http://vendor.example", "url must"),
        (f"url = {URL}", "library must"),
        ("ulr = x", "ulr"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, line, named):
    (tmp_path / "vendorkit.ini").write_text(f"[vendorkit]\n{line}\n")
    with pytest.raises(ValueError, match=named):
        VendorKit.from_file(whoami, tmp_path / "vendorkit.ini")


def test_stored_values_expire_and_are_deleted_once(tmp_path):
    storage = SQLiteStorage(tmp_path / "logins")
    storage.put("lasting", "a", 3600)
    storage.put("over", "b", 0)
    assert (storage.get("lasting"), storage.get("over")) == ("a", None)
    assert (storage.delete("lasting"), storage.delete("lasting")) == (True, False)


def test_a_vendor_loads_none_of_the_portal():
    code = "import sys, mylib.vendorkit; print(*{'ZODB', 'pyramid', 'sqlalchemy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=PROJECT).strip() == b""
