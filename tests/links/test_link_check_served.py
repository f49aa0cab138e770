from tests.support.catalogue import rows
from tests.support.machine import free_port, wait_until
from tests.support.web import ThreadServer


def gone(environ, start_response):
    start_response("410 Gone", [])
    return []


def test_serve_runs_the_check_that_a_manager_asks_for(make_served):
    served, port = make_served({"links.allow": "127.0.0.1", "workers": 1}), free_port()
    served.add_database("gone", url=f"http://127.0.0.1:{port}/")
    served.add_reader("boss", "manager")
    manager = served.client("boss")
    with ThreadServer(gone, port):
        manager.press("/manage/links", press="start")
        wait_until(lambda: "The last check began" in manager.get("/manage/links"), "the check")
    assert "HTTP 410" in rows(manager.get("/manage/links"))[0]
