import re

from mylib.views.web.rendering import PACKAGE

TEMPLATES = sorted((PACKAGE / "templates").rglob("*.jinja2"))


def test_every_template_compiles(portal):
    environment = portal.app.registry.settings["templates"]
    names = environment.list_templates(extensions=["jinja2"])
    assert len([environment.get_template(name) for name in names]) == len(TEMPLATES) > 0


def test_no_template_has_what_the_content_security_policy_would_block():
    blocked = re.compile(r"""\sstyle=["'][\w-]+:|<style|\son\w+=["']|<script>|src=["']https?:""")
    assert [path.name for path in TEMPLATES if blocked.search(path.read_text("utf-8"))] == []
