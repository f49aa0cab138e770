import requests

from tests.support.sites import PASSWORD


def test_it_serves_what_commands_write_and_stops_cleanly(served):
    served.add_reader("sample", "verified")
    served.add_database("atlas")
    browser = requests.Session()
    browser.post(f"{served.url}/api/v1/session", json={"login": "sample", "password": PASSWORD})
    opened = browser.get(f"{served.url}/go/atlas", allow_redirects=False)
    assert opened.headers["Location"] == "https://atlas.example/"
    assert served.server.stop() == 0
    assert "ERROR" not in served.server.log
