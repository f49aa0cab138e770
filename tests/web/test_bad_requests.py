import pytest

FORM = "application/x-www-form-urlencoded"


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("/%ff", 400),
        ("/databases/%c3%28", 400),
        ("/go/%ff", 400),
        ("/go/%00", 404),
        ("/search?q=%ff", 400),
        ("/search?q=%00", 400),
        ("/search?q=" + "a" * 201, 400),
        ("/static/../setup.py", 404),
        ("/static/%00", 404),
        ("/go/nothing", 404),
        ("/databases/@@nothing", 404),
    ],
)
def test_a_bad_url_gets_a_page(portal, url, status):
    reply = portal.client().get(url, status="4*")
    assert reply.status_int in (status, 400)
    assert reply.html.select_one("h1")


@pytest.mark.parametrize(
    ("body", "content_type", "status"),
    [
        (b"{", "application/json", 400),
        (b"[]", "application/json", 400),
        (b"\xff", "application/json", 400),
        (b"[" * 100_000, "application/json", 400),
        (b'{"login": 1, "password": {}}', "application/json", 400),
        (b'{"login": "\\ud800", "password": "\\u0000"}', "application/json", 400),
        (b'{"login": "a", "password": ' + b"1" * 5000 + b"}", "application/json", 400),
        (b'{"login": "a", "password": "b"}', "application/json", 401),
        (b'{"login": "a", "password": "b"}', "text/plain", 415),
        (b" " * 1_100_000, "application/json", 413),
    ],
    ids=range(10),
)
def test_a_bad_api_body_gets_a_problem_document(portal, body, content_type, status):
    reply = portal.client().post("/api/v1/session", body, content_type=content_type, status=status)
    assert (reply.content_type, reply.json["status"]) == ("application/problem+json", status)


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        (b"login=%ff", FORM),
        (b"login=a", f"{FORM}; charset=gbk"),
        (b"junk", "multipart/form-data"),
        (
            b"--x\r\nContent-Disposition: form-data\r\n\r\n\xff\r\n--x--",
            "multipart/form-data; boundary=x",
        ),
        (
            b'--x\r\nContent-Disposition: form-data; name="csrf_token"; '
            b'filename="a"\r\n\r\nb\r\n--x--',
            "multipart/form-data; boundary=x",
        ),
    ],
)
def test_a_bad_form_is_refused(portal, body, content_type):
    client = portal.client()
    client.get("/login")
    headers = {"Content-Type": content_type}
    assert client.request("/login", method="POST", body=body, headers=headers, status="4*")


@pytest.mark.parametrize("url", ["/login", "/login?next=/", "/register?next=/"])
@pytest.mark.parametrize(
    ("body", "content_type", "status"),
    [(b"next=/", f"{FORM}; charset=gbk", 400), (b"a" * 1_100_000, FORM, 413), (b"", FORM, 200)],
    ids=["charset", "size", "empty"],
)
def test_a_form_sent_with_a_get_is_checked_too(portal, url, body, content_type, status):
    headers = {"Content-Type": content_type}
    reply = portal.client().request(url, method="GET", body=body, headers=headers, status="*")
    assert reply.status_int == status


@pytest.mark.parametrize(
    "header", ["Cookie", "Accept-Language", "Authorization", "Host", "Referer"]
)
@pytest.mark.parametrize(
    "value", ['\xff"', "mylib_ticket=\xff; mylib_csrf=\\377; mylib_session=x", "["]
)
def test_odd_headers_do_no_harm(portal, header, value):
    for path in ("/", "/login", "/api/v1/databases"):
        assert portal.client().get(path, headers={header: value}, status="*").status_int < 500


def test_unsafe_methods_are_off_unless_a_view_asks(portal):
    portal.client().put("/search", status=405)
    portal.client().delete("/api/v1/databases", status=405)


def test_a_trailing_slash_is_forgiven_without_leaving_the_site(portal):
    assert portal.client().get("/login/").location == f"{portal.url}/login"
    stray = portal.client().get("/", extra_environ={"PATH_INFO": "//a.example/"}, status="*")
    assert "a.example" not in (stray.location or "")
