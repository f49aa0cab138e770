"""The steps of the manual's "Your first hour", for its test and for its pictures."""

import re
import subprocess
import sys
from contextlib import contextmanager

from mylib.i18n import _, counted, in_language, speaking
from tests.support.machine import PROJECT, free_port
from tests.support.served import Server
from tests.support.sites import PASSWORD

LOGIN = "sample-manager"
NAME, NAME_ZH = "Sample City Library", "示例市图书馆"
COLOUR, CONTACT = "#1f5f6b", "desk@library.example"


@contextmanager
def new_site(folder, port, ini_lines, environment=None):
    """Run `mylib init`, add lines to the ini file, run `mylib serve`, and yield its link."""
    init = ["init", folder / "site", "--url", f"http://127.0.0.1:{port}"]
    command = [sys.executable, "-m", "mylib", *init]
    subprocess.run(command, cwd=PROJECT, check=True, capture_output=True)
    ini = folder / "site" / "mylib.ini"
    with ini.open("a") as file:
        file.writelines(f"{line}\n" for line in ini_lines)
    # Something else on this machine may have RADIUS's usual ports.
    radius = {f"MYLIB_RADIUS_{kind}": f"127.0.0.1:{free_port()}" for kind in ("AUTH", "ACCT")}
    server = Server(ini, folder / "serve.log", radius | (environment or {}))
    try:
        server.start()
        yield re.search(r"http\S+/setup\S+", server.log)[0]
    finally:
        server.stop()
    assert "Traceback" not in server.log, server.log


class Librarian:
    """Someone who finds their way by the words on the page, and types no address.

    `look(name)` is called wherever the tutorial has a picture.
    """

    def __init__(self, page, language="en", look=lambda name: None):
        self.page, self._language, self._look = page, language, look

    def words(self, english, count=None):
        with speaking(self._language):
            return str(_(english) if count is None else counted(english, english, count))

    def find(self, role, english, count=None):
        name = self.words(english, count)
        return self.page.get_by_role(role, name=name, exact=True).filter(visible=True).first

    def field(self, label):
        return self.page.get_by_label(self.words(label), exact=True).filter(visible=True).first

    def follow(self, *links):
        for link in links:
            self._go(self.find("link", link))

    def press(self, button, count=None):
        self._go(self.find("button", button, count))

    def _go(self, element):
        with self.page.expect_navigation():
            element.click()

    def choose_step(self, step):
        self.follow("Manage", step)

    def make_account(self, link):
        self.page.goto(link)
        self.field("Your name").fill("Sample Manager" if self._language == "en" else "示例管理员")
        self.field("Login").fill(LOGIN)
        self.field("Password").fill(PASSWORD)
        self.press("Create my account")
        self._look("checklist")

    def add_name_and_logo(self, logo):
        self.choose_step("Add your name and logo")
        self.field("The library’s name").fill(NAME)
        self.field("Name in Chinese").fill(NAME_ZH)
        self.field("Logo").set_input_files(logo)
        self.field("Colour").fill(COLOUR)
        self.field("E-mail address").fill(CONTACT)
        self.press("Save")
        self._look("name")

    def import_databases(self, file):
        self.choose_step("Import your databases")
        self.field("File").set_input_files(file)
        self.press("Upload and preview")
        self.field("Verified reader").check()
        self._look("import")
        self.press("Apply the import")
        self.find("link", "See the result").wait_for()

    def list_networks(self):
        self.choose_step("List your networks")
        self.field("Address ranges").fill("192.0.2.0/24")
        self.press("Save")

    def move_to_proxy(self, waiting):
        self.choose_step("Open databases off site")
        self.follow("Move databases")
        self._look("proxy")
        self.press("Move {count} database" + "s" * (waiting != 1), waiting)

    def add_vendor(self, name="", url=None, file=None):
        self.choose_step("Connect a first vendor")
        self.field("Name").fill(name)
        if url:
            self.field("Metadata URL").fill(url)
        else:
            self.field("Or a metadata file").set_input_files(file)
        self.press("Add SAML vendor")

    def connect_offered_databases(self):
        self.follow("Tick all")
        self._look("vendor")
        self.press("Connect the ticked databases")

    def try_sign_in(self):
        self.find("button", "Test sign-in").click()

    def go_home(self):
        self._go(
            self.page.get_by_role("banner").get_by_role("link", name=self.title(NAME, NAME_ZH))
        )

    def title(self, english, chinese):
        with speaking(self._language):
            return in_language(english, chinese)

    def open_database(self, name):
        box = self.page.get_by_role("search").locator("[name=q]")
        box.fill(name)
        with self.page.expect_navigation():
            box.press("Enter")
        self.page.get_by_role("main").get_by_role("link", name=name, exact=True).first.click()
