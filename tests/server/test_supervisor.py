import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.request import urlopen

import pytest

from tests.support.machine import is_listening, wait_until
from tests.support.processes import is_running


def status(toy, path="/"):
    with urlopen(f"http://127.0.0.1:{toy.port}{path}", timeout=60) as reply:
        return reply.status


def test_a_child_that_dies_is_replaced_while_clients_queue(toy):
    toy.start()
    for _ in range(3):
        killed = toy.children["web"]
        os.kill(killed, signal.SIGKILL)
        wait_until(lambda: not is_running(killed), "the worker to die")  # noqa: B023
        assert status(toy) == 200
        assert toy.children["web"] != killed


def test_a_child_that_keeps_failing_is_tried_until_it_works(toy):
    toy.start()
    (toy.folder / "broken").touch()
    os.kill(toy.children["store"], signal.SIGKILL)
    wait_until(lambda: toy.log.count("store failed") >= 2, "two failures")
    (toy.folder / "broken").unlink()
    wait_until(lambda: is_running(toy.children["store"]), "a working store")
    assert status(toy) == 200


def test_killing_the_supervisor_leaves_no_orphan(toy):
    toy.start()
    toy.process.kill()
    wait_until(lambda: not any(map(is_running, toy.children.values())), "the children to end")
    wait_until(lambda: not is_listening(toy.port), "the port to be free")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_stopping_finishes_requests_and_ends_the_store_last(toy, number):
    toy.start()
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(status, toy, "/hold")
        wait_until(toy.held, "the request to begin")
        toy.process.send_signal(number)
        try:
            wait_until(lambda: not is_listening(toy.port), "new clients to be turned away")
        finally:
            (toy.folder / "release").touch()
        assert answer.result() == 200
    assert toy.process.wait(60) == 0
    assert toy.log.index("web stopped") < toy.log.index("store stopped")


def test_a_child_that_will_not_stop_is_killed(toy):
    (toy.folder / "stubborn").touch()
    toy.start(GRACE="0.5")
    toy.process.terminate()
    assert toy.process.wait(60) == 0
    wait_until(lambda: not is_running(toy.children["store"]), "the store to end")


def test_a_child_that_cannot_start_ends_the_whole(toy):
    (toy.folder / "broken").touch()
    toy.launch()
    assert toy.process.wait(60) == 1
    assert "The store process could not start." in toy.log
    assert "web" not in toy.children


def test_a_port_in_use_is_named(toy):
    with socket.create_server(("127.0.0.1", toy.port), reuse_port=True):
        toy.launch()
        assert toy.process.wait(60) == 1
    assert f"127.0.0.1:{toy.port} is already in use" in toy.log
    assert "Traceback" not in toy.log
