import pytest

from mylib.resources.gateway import Gateway
from mylib.services.importing.layouts import LAYOUTS
from tests.support.imports import exported, run_import
from tests.support.machine import sample
from tests.support.tables import SAVED_FORMS, as_csv

CLEAN = {
    "databases": [
        ["id", "name", "url", "category", "subjects", "roles", "ends", "trial"],
        ["007", "样例期刊库", "https://a.example/", "期刊 > 科学; 试用",
         "Art, Law", "verified", "2031-03-04", "yes"],
        ["maps", "+Cartes d’été", "https://b.example/?a=1;b", "", r"A\;B; C", "", "", "no"],
    ],
    "readers": [
        ["login", "card", "name", "email", "roles", "expires", "disabled"],
        ["ann", "000123", "样例读者", "ann@example.org", "verified", "2031-03-04", "yes"],
        ["bob", "2000000000000017", "Zoë Sample", "", "cardholder", "", "no"],
    ],
    "networks": [["range", "label"], ["192.0.2.0/24", "总馆阅览室"], ["2001:db8::/48", "Café"]],
}  # fmt: skip
CHINESE_HEADERS = {
    "databases": ["资源ID", "数据库名称", "网址", "分类", "学科", "角色", "截止日期", "是否试用"],
    "readers": ["用户名", "读者证号", "姓名", "电子邮箱", "角色", "有效期至", "停用"],
    "networks": ["IP地址段", "说明"],
}
SPELLINGS = [
    {"yes": "Y", "no": "N", "2031-03-04": "2031/3/4", "verified": "Verified reader"},
    {"yes": "是", "no": "否", "2031-03-04": "2031年3月4日", "verified": "实名读者"},
    {"yes": "1", "no": "0", "2031-03-04": "47911", "192.0.2.0/24": "192.0.2.*"},
]


@pytest.mark.parametrize("kind", CLEAN)
def test_every_form_of_a_table_means_the_same_as_the_clean_file(portal, kind):
    rows = CLEAN[kind]
    assert "2 added" in run_import(portal, kind, rows)
    before = exported(portal, kind)
    assert [[record[column] for column in rows[0][:2]] for record in before] == [
        row[:2] for row in rows[1:]
    ]
    forms = [save(rows) for save in SAVED_FORMS.values()]
    forms += [[CHINESE_HEADERS[kind], *rows[1:]]]
    forms += [[[words.get(cell, cell) for cell in row] for row in rows] for words in SPELLINGS]
    for form in forms:
        output = run_import(portal, kind, form)
        assert "0 added, 0 changed, 2 unchanged" in output
        assert "left out" not in output
    western = as_csv([rows[0], rows[2]], encoding="cp1252")
    assert "0 added, 0 changed, 1 unchanged" in run_import(portal, kind, western)
    assert exported(portal, kind) == before


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
def test_an_export_imports_again_unchanged_here_and_on_a_new_site(make_portal, format):
    portal, new = make_portal(), make_portal()
    for kind, rows in CLEAN.items():
        run_import(portal, kind, rows)
    awkward = "name,category,roles\nNo URL yet,/; A \\> B,cardholder until 2031-03-04"
    run_import(portal, "databases", awkward)
    stanza = "Paste:\nTitle Other\nURL https://other.example/"
    for text in ("1.0", "1,000", "1e+5", "'12", "#NAME?", "'#NAME?"):
        values = {"name": text, "description": text, "terms": stanza, "url": "https://a.example/"}
        portal.add_database(text, text, **values)
        portal.add_reader(f"r{text.encode().hex()}", "verified", name=text, card=text)
    for kind in LAYOUTS:
        data = portal.command("export", kind, "--format", format).stdout_bytes
        assert "0 added, 0 changed" in run_import(portal, kind, data)
        run_import(new, kind, data)
        assert exported(new, kind) == exported(portal, kind)
    assert r"/; A \> B" in [row["category"] for row in exported(new, "databases")]


def test_an_id_that_looks_like_a_number_still_matches(portal):
    portal.add_database("1.0")
    data = portal.command("export", "databases").stdout_bytes
    assert "1 unchanged" in run_import(portal, "databases", data)


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
def test_the_export_of_an_empty_table_imports(portal, format):
    data = portal.command("export", "readers", "--format", format).stdout_bytes
    assert "0 added" in run_import(portal, "readers", data)


def test_the_libguides_list(portal):
    path = sample("libguides-az.csv")
    output = portal.command("import", "databases", path, "--roles", "verified").output
    assert "890 added" in output
    assert "“Use Proxy”, and imported as plain links: 726" in output
    portal.add_reader("vera", "verified")
    portal.add_reader("reg", "registered")
    assert len(portal.client().listed()) == len(portal.client("vera").listed()) == 890
    assert portal.client("reg").listed() == {}
    portal.command("grant", "83905784", "--reader", "reg")
    assert portal.client("reg").listed() == {"83905784": "open"}
    assert "890 unchanged" in portal.command("import", "databases", path).output
    records = exported(portal, "databases")
    (campus,) = [each for each in records if "On-campus Only" in each["note"]]
    assert not campus["onsite_only"]
    assert any("Medicine, Health and Society" in r["subjects"].split("; ") for r in records)


def test_the_chinese_list(portal):
    output = portal.command("import", "databases", sample("chinese-list.csv")).output
    assert "Drafts that need a URL before readers see them: 193." in output
    records = exported(portal, "databases")
    assert [record["draft"] for record in records] == [True] * 193
    assert {record["category"] for record in records} == {"中文数据库", "外文数据库", "试用数据库"}


@pytest.mark.parametrize(
    ("gateways", "proxied", "from_config"),
    [
        (["one"], ("vpn", "one", False), ("vpn", "one", False)),
        (["one", "two"], ("link", "", False), ("vpn", "", True)),
    ],
)
def test_proxied_databases_use_the_only_gateway(portal, gateways, proxied, from_config):
    portal.run(lambda work: work.library.gateways.update({n: Gateway(n) for n in gateways}))
    run_import(portal, "databases", "Name,URL,Use Proxy\nA,https://a.example/,Yes")
    run_import(portal, "databases", "Group Law\nTitle B\nURL https://b.example/\nDJ b.example")
    records = exported(portal, "databases")
    assert [(r["access"], r["gateway"], r["draft"]) for r in records] == [proxied, from_config]
    assert records[1]["category"] == "Law"
