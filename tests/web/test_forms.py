from datetime import date

import pytest
from pyramid.config import Configurator
from pyramid.response import Response
from webtest import Upload

from mylib.errors import Refusal
from mylib.i18n import _
from mylib.resources.acl import Permission
from mylib.views.web import fields
from mylib.views.web.forms import Form, form_page

COLOURS = [("red", "Red"), ("blue", "Blue")]


@pytest.fixture
def received(portal):
    """What a form with one field of each kind hands to its view."""
    received = []

    def view(request):
        def submit(values):
            request.library.tree.name = "Changed"
            if values["name"] == "taken":
                raise Refusal(_("A name is required."), field="name")
            received.append(
                values | {"file": values["file"] is not None and values["file"].file.read()}
            )
            return Response("done")

        schema = {
            "name": fields.text("Name", required=True, group="One"),
            "about": fields.long_text("About"),
            "tags": fields.parsed("Tags", lambda t: tuple(t.split()), " ".join, group="Two"),
            "secret": fields.password("Secret"),
            "day": fields.day("Day"),
            "size": fields.number("Size"),
            "flag": fields.checkbox("Flag"),
            "colour": fields.choice("Colour", COLOURS),
            "shade": fields.choice("Shade", COLOURS, radio=True),
            "colours": fields.choices("Colours", COLOURS),
            "file": fields.upload("File"),
            "kept": fields.hidden(),
        }
        start = {"tags": ("a", "b"), "flag": True, "colours": ("blue",), "day": None, "kept": "k"}
        form = Form(request, schema, _("Save"), values=start)
        return form_page(form, submit, "form.jinja2", title="Sample")

    config = Configurator(portal.app.registry, autocommit=True)
    config.add_view(view, name="sample", permission=Permission.PUBLIC, body_limit="document")
    return received


def test_each_field_gives_its_type(portal, received):
    typed = {"name": " N ", "day": "2031-03-04", "size": "7", "secret": " s ", "shade": "blue"}
    portal.client().submit("/sample", file=Upload("a.txt", b"abc"), **typed)
    assert received == [
        {
            **{"name": "N", "about": "", "tags": ("a", "b"), "secret": " s ", "size": 7},
            **{"day": date(2031, 3, 4), "flag": True, "colour": "red", "shade": "blue"},
            **{"colours": ("blue",), "file": b"abc", "kept": "k"},
        }
    ]


@pytest.mark.parametrize("wrong", [{"name": ""}, {"name": "taken"}, {"day": "3/4/2031"}])
def test_an_error_keeps_the_typing_and_changes_nothing(portal, received, wrong):
    typed = {"name": "N", "about": "<long> text", "secret": "hush", "flag": False} | wrong
    page = portal.client().submit("/sample", status=400, **typed)
    assert page.html.select_one("[aria-invalid]")["name"] in wrong
    assert (page.form["about"].value, page.form["flag"].checked) == ("<long> text", False)
    assert "hush" not in page
    assert portal.run(lambda work: work.library.tree.name) == "Databases"


def test_a_choice_outside_the_list_is_refused(portal, received):
    portal.client().press("/sample", status=400, name="N", colours="green")
    portal.client().press("/sample", status=400, name="N", colour="green")
    assert received == []
