"""A vendor that runs mod_auth_cas."""

from contextlib import contextmanager

from tests.peers.apache import apache, load_module, scratch_folder


@contextmanager
def mod_auth_cas(port, configuration):
    """`configuration` is the mod_auth_cas.conf of a vendor's bundle."""
    module = load_module("auth_cas", "libapache2-mod-auth-cas")
    with scratch_folder() as folder:
        cookies = folder / "cookies"
        cookies.mkdir()
        cookies.chmod(0o777)
        with apache(folder, port, f"{module}{configuration}\nCASCookiePath {cookies}/\n") as url:
            yield url
