import socket
import threading

import pytest
from pyrad import packet as pyrad

from mylib.errors import Unavailable
from mylib.protocols.radius.accounting import Record, Status
from mylib.protocols.radius.client import RadiusClient
from tests.peers.freeradius import SECRET, freeradius
from tests.support.machine import free_port

USERS = {"sample": "sample password", "long": "p" * 128, "李四": "样例密码"}


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    replies = {"sample": 'Class = "staff", Filter-Id = "one", Session-Timeout = 90'}
    with freeradius(tmp_path_factory.mktemp("freeradius"), USERS, replies=replies) as server:
        yield server


def client(port, **options):
    return RadiusClient("127.0.0.1", port, SECRET, **{"timeout": 20, **options})


@pytest.mark.peer
@pytest.mark.parametrize("user", USERS)
def test_freeradius_accepts_the_right_password_only(peer, user):
    assert client(peer.auth_port).authenticate(user, USERS[user]).accepted
    assert not client(peer.auth_port).authenticate(user, USERS[user] + "x").accepted


@pytest.mark.peer
def test_reply_attributes_are_read(peer):
    answer = client(peer.auth_port).authenticate("sample", USERS["sample"])
    assert (answer.classes, answer.filter_ids, answer.session_timeout) == (("staff",), ("one",), 90)


@pytest.mark.peer
def test_freeradius_reads_our_accounting(peer):
    client(peer.acct_port).account(Record(Status.STOP, "s1", "sample", bytes_in=2**32 + 5))
    record = peer.records()[-1]
    assert (record["Acct-Input-Gigawords"], record["Acct-Input-Octets"]) == ("1", "5")


def test_a_closed_port_is_unavailable():
    with pytest.raises(Unavailable):
        client(free_port()).authenticate("sample", "x")


@pytest.mark.parametrize(
    ("secret", "signed", "allow_unsigned", "believed"),
    [
        (SECRET, True, False, True),
        (SECRET, False, True, True),
        (SECRET, False, False, False),
        ("another secret", True, True, False),
    ],
)
def test_only_a_verified_accept_is_believed(secret, signed, allow_unsigned, believed):
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))

        def accept_then_reject():
            data, sender = server.recvfrom(4096)
            request = pyrad.AuthPacket(secret=secret.encode(), packet=data)
            server.sendto(request.CreateReply(message_authenticator=signed).ReplyPacket(), sender)
            rejection = pyrad.AuthPacket(secret=SECRET.encode(), packet=data).CreateReply()
            rejection.code = pyrad.AccessReject
            server.sendto(rejection.ReplyPacket(), sender)

        thread = threading.Thread(target=accept_then_reject)
        thread.start()
        asking = client(server.getsockname()[1], allow_unsigned=allow_unsigned)
        assert asking.authenticate("sample", "x").accepted is believed
        thread.join()
