"""The pictures of "Your first hour", taken while following it with the sample vendors."""

import re
import sys

from tests.peers.apache import daemon
from tests.support.first_hour import Librarian, new_site
from tests.support.machine import free_port, is_listening
from tools.pictures.camera import CONTENT, new_page, shoot

# The part of the page that each picture shows, and where it ends.
_CROPS = {
    "checklist": ("body", "#checklist"),
    "name": ("body", "main .field:has([name=colour])"),
    "import": (CONTENT, None),
    "proxy": (CONTENT, None),
    "vendor": (CONTENT, "#connect"),
    "portal": ("body", ".entries > li:nth-child(2)"),
}


def take(browser, folder, language):
    port, proxy, sites = (free_port() if is_listening(p) else p for p in (6543, 6544, 6545))
    page, log = new_page(browser, language), folder / "vendors.log"
    flags = ["--vendors-for", f"http://127.0.0.1:{port}", "--port", str(sites), "--dir", folder]

    def look(name):
        shoot(page, f"first-hour-{name}{'.zh' if language == 'zh' else ''}", *_CROPS[name])

    command = [sys.executable, "-m", "mylib", "demo", *flags]
    with daemon(command, log, lambda: "connect_to" in log.read_text()):
        logo, table, metadata = re.findall(r"http://localhost\S+", log.read_text())
        lines = [
            f"mylib.proxy.url = http://proxy.localhost:{proxy}",
            re.search(r"mylib.proxy.connect_to.*", log.read_text())[0],
        ]
        with new_site(folder, port, lines, {"MYLIB_PROXY_LISTEN": f"127.0.0.1:{proxy}"}) as link:
            librarian = Librarian(page, language, look)
            librarian.make_account(link)
            librarian.add_name_and_logo(_download(page, logo, folder))
            librarian.import_databases(_download(page, table, folder))
            librarian.list_networks()

            librarian.move_to_proxy(waiting=1)
            librarian.go_home()
            librarian.open_database(
                librarian.title("Mythical Serials Collection", "传说期刊全文库")
            )
            _arrive(librarian, "You are reading through the library’s proxy.")

            librarian.add_vendor(url=metadata)
            librarian.connect_offered_databases()
            librarian.try_sign_in()
            _arrive(librarian, "You are signed in through your library")
            look("portal")
    page.context.close()


def _download(page, url, folder):
    with page.context.new_page() as tab:
        with tab.expect_download() as started:
            tab.evaluate("url => { location = url }", url)
        file = folder / started.value.suggested_filename
        started.value.save_as(file)
    return file


def _arrive(librarian, words):
    librarian.page.get_by_text(librarian.words(words)).wait_for()
    librarian.follow("Back to the library")
