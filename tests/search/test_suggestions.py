import pytest
from playwright.sync_api import expect


@pytest.fixture
def library(portal):
    portal.add_database("pubmed", name="PubMed", name_zh="医学文摘")
    portal.add_database("public", name="Public <b>Agenda</b>")
    portal.add_database("rare", name="Publishers' Archive", roles=["cardholder"])
    portal.add_database("draft", name="Public Draft", draft=True)
    return portal


def titles(client, query):
    answer = client.get("/search/suggestions", {"q": query}).json
    return [each["title"] for each in answer["suggestions"]]


def test_only_what_the_readers_list_shows_is_suggested(library):
    library.add_reader("card", "cardholder")
    visitor = library.client()
    assert titles(visitor, "pub") == ["PubMed", "Public <b>Agenda</b>"]
    assert "Publishers' Archive" in titles(library.client("card"), "pub")
    assert titles(visitor, " ") == []
    assert "no-store" in visitor.get("/search/suggestions?q=pub").headers["Cache-Control"]
    visitor.get("/search/suggestions", {"q": "x" * 201}, status=400)


@pytest.mark.browser
def test_the_box_is_a_combobox_that_keys_and_pointers_work(library, page):
    page.goto(library.listen().url)
    box, options = page.get_by_role("combobox", name="Search"), page.locator("[role=option]")
    box.fill("pub")
    expect(options).to_have_text(["PubMed 医学文摘", "Public <b>Agenda</b>"])
    box.press("Escape")
    expect(box).to_have_attribute("aria-expanded", "false")
    box.press("ArrowDown")
    expect(box).to_have_attribute("aria-expanded", "true")
    box.press("ArrowUp")
    expect(box).to_have_attribute("aria-activedescendant", options.last.get_attribute("id"))
    box.press("Enter")
    expect(page.locator("h1")).to_contain_text("Agenda")
    page.goto(library.url)
    box.fill("pubmde")
    options.first.click()
    expect(page.locator("h1")).to_contain_text("PubMed")
    page.goto(library.url)
    box.fill("pub")
    expect(options).to_have_count(2)
    box.press("Enter")
    page.wait_for_url("**/search?q=pub*")
