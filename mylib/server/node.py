"""One machine's share of a site: its store, web workers, proxy, RADIUS and housekeeping."""

import importlib
import socket
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial

from pyramid.router import Router

from mylib import pinyin
from mylib.i18n import LANGUAGES, catalogue
from mylib.logs import log_to_stderr
from mylib.metrics import shared_between_processes
from mylib.server import memory
from mylib.server.capacity import capacity_of
from mylib.server.child import Child, Ready, stop_signal
from mylib.server.housekeeper import Housekeeper
from mylib.server.http import make_room_for_connections
from mylib.server.schedule import schedule
from mylib.server.sockets import bind_tcp, bind_udp
from mylib.server.store import serve_store
from mylib.server.supervisor import Supervisor
from mylib.server.web import serve_web, web_workers
from mylib.services.operations.sites import join_site, open_site, refusing_outages
from mylib.services.setting_up.first_manager import setup_link
from mylib.settings import Settings
from mylib.views import compile_busy_templates, make_app, use_site


def serve(settings: Settings, on_ready: Callable[[str], None], more: Sequence[Child] = ()) -> None:
    """Serve until SIGTERM or Ctrl-C. The children in `more` start last.

    `on_ready` gets the link that makes the first manager, if there is no manager yet.
    """
    log_to_stderr(settings.operations.log_level)
    memory.use_one_heap()
    with ExitStack() as stack:
        web = bind_tcp("mylib.listen", *settings.listen, settings.workers)
        for listener in web:
            stack.enter_context(listener)
        proxy = [stack.enter_context(listener) for listener in _bind_proxy(settings)]
        auth = stack.enter_context(bind_udp("mylib.radius.auth", *settings.radius.auth))
        acct = stack.enter_context(bind_udp("mylib.radius.acct", *settings.radius.acct))
        stack.enter_context(shared_between_processes(str(settings.listen)))
        app, link = _rehearse(settings)
        with refusing_outages():
            capacity = capacity_of(settings)
        while len(web) > capacity.workers:
            web.pop().close()
        memory.release_before_fork()
        store = [] if settings.zodb else [Child("store", partial(serve_store, settings.data))]
        services = web_workers(partial(serve_web, settings, app, capacity), web)
        for number, listener in enumerate(proxy, 1):
            run = partial(_proxy, settings, listener)
            services.append(Child(f"proxy {number}", run, [listener]))
        services.append(Child("radius", partial(_radius, settings, auth, acct), [auth, acct]))
        services.append(Child("housekeeping", partial(_housekeeping, settings)))
        Supervisor([store, services, more]).run(partial(on_ready, link))


def _bind_proxy(settings: Settings) -> list[socket.socket]:
    proxy = settings.proxy
    return bind_tcp("mylib.proxy.listen", *proxy.listen, proxy.workers) if proxy.url else []


def _rehearse(settings: Settings) -> tuple[Router, str]:
    """Refuse a bad site before anything starts, and load once what the children will share.

    Return the application, and the site's set-up link if it has one.
    """
    with closing(open_site(settings, share=True)) as site:
        app = make_app(site)
        compile_busy_templates(app)
        link = site.run(setup_link)
    importlib.import_module("mylib.server.radius")
    if settings.proxy.url:
        # Refuses a mylib.proxy.ca_file that cannot be read.
        importlib.import_module("mylib.server.proxy.dialling").trusted_authorities(settings.proxy)
    pinyin.load_repacked()
    for language in LANGUAGES:
        catalogue(language)
    return use_site(app, None), link


def _proxy(settings: Settings, listener: socket.socket, ready: Ready) -> None:
    # A site without the proxy does not load its libraries.
    from mylib.server import proxy

    make_room_for_connections()
    proxy.serve(join_site(settings), listener, ready)


def _radius(settings: Settings, auth: socket.socket, acct: socket.socket, ready: Ready) -> None:
    # Its counters must be made after the metrics have become shared.
    from mylib.server import radius

    radius.serve(join_site(settings), auth, acct, ready)


def _housekeeping(settings: Settings, ready: Ready) -> None:
    housekeeper = Housekeeper(join_site(settings), schedule(settings))
    stopping = stop_signal()
    ready()
    housekeeper.run_until(stopping)
