"""The demo's folders and databases. All are fictional."""

from typing import Any, NamedTuple


class SampleFolder(NamedTuple):
    name: str
    name_zh: str
    parent: str = ""
    role: str = ""


class Sample(NamedTuple):
    id: str
    folder: str
    # A sample vendor's slug, or `proxy`, `vpn` or `link`.
    way: str
    name: str
    name_zh: str
    subjects: str
    description: str
    description_zh: str
    flags: str = ""


FOLDERS = (
    SampleFolder("Journals", "期刊", role="verified"),
    SampleFolder("Humanities", "人文社科", "Journals"),
    SampleFolder("Science", "自然科学", "Journals"),
    SampleFolder("Books", "图书", role="verified"),
    SampleFolder("Newspapers", "报纸", role="verified"),
    SampleFolder("Reference", "工具书", role="registered"),
    SampleFolder("Rare books and archives", "古籍与档案", role="cardholder"),
    SampleFolder("Sound and pictures", "音像资源", role="verified"),
    SampleFolder("Data and standards", "数据与标准", role="cardholder"),
)

VENDORS = {
    "example-press": ("Example Press", "示例出版社"),
    "nowhere-data": ("Nowhere Data", "乌有数据"),
}

TERMS_ZH = {
    "Art": "艺术",
    "Children": "少儿",
    "Economics": "经济",
    "Engineering": "工程",
    "General": "综合",
    "Geography": "地理",
    "History": "历史",
    "Language": "语言",
    "Law": "法律",
    "Literature": "文学",
    "Medicine": "医学",
    "Music": "音乐",
    "News": "新闻",
    "Science": "科学",
    "Journals": "期刊",
    "E-books": "电子图书",
    "Newspapers": "报纸",
    "Reference works": "工具书",
    "Manuscripts": "古籍与手稿",
    "Audio and video": "音视频",
    "Data": "数据",
}
_TYPES = {
    "Books": "E-books",
    "Newspapers": "Newspapers",
    "Reference": "Reference works",
    "Rare books and archives": "Manuscripts",
    "Sound and pictures": "Audio and video",
    "Data and standards": "Data",
}
_BEST_BETS = {
    "example-journals": ("History", "Science"),
    "atlantis-review": ("History",),
    "mythical-serials": ("Literature",),
    "perpetual-motion": ("Science", "Engineering"),
}

# fmt: off
DATABASES = (
    Sample("example-journals", "Journals", "example-press", "Example Journals Online", "示例知网",
           "History; Science",
           "Nine thousand imaginary journals in full text. Opens by **SAML**.",
           "九千种虚构期刊的全文，通过 **SAML** 打开。", "featured"),
    Sample("mythical-serials", "Journals", "proxy", "Mythical Serials Collection", "传说期刊全文库",
           "Literature; Science",
           "Back runs from a vendor that knows only addresses. Opens through the **proxy**.",
           "过刊全文，数据库商只认 IP 地址，通过**代理**打开。", "featured"),
    Sample("nowhere-gazette", "Newspapers", "vpn", "Nowhere Gazette Archive", "乌有日报全文库",
           "History; News",
           "Every issue of a paper that was never printed. Opens through the **VPN**.",
           "一份从未发行的报纸的全部期号，通过 **VPN** 打开。", "featured"),
    Sample("sample-encyclopaedia", "Reference", "example-press", "Sample Encyclopaedia",
           "样例百科全书", "General",
           "Short articles on everything that does not exist. Open to every reader.",
           "为一切不存在的事物撰写的简明条目，所有读者均可使用。"),
    Sample("atlantis-review", "Humanities", "example-press", "Atlantis Historical Review",
           "亚特兰蒂斯历史评论", "History",
           "Scholarship on a continent that sank, from the first volume on.",
           "关于沉没大陆的研究论文，自创刊号起收录。"),
    Sample("etudes-imaginaires", "Humanities", "vpn", "Études Imaginaires", "想象研究",
           "Literature",
           "French criticism of novels that nobody wrote.", "评论无人写过的小说的法文期刊。"),
    Sample("lilliput-law", "Humanities", "nowhere-data", "Lilliput Law Reports", "小人国判例集",
           "Law",
           "Judgments, statutes and commentary, all very short.", "判决、法规与评注，篇幅都很短。"),
    Sample("utopia-economics", "Humanities", "nowhere-data", "Utopian Economics Quarterly",
           "乌托邦经济季刊", "Economics",
           "Papers on markets in which everything works.", "研究一切运转良好的市场的论文。", "new"),
    Sample("perpetual-motion", "Science", "example-press", "Perpetual Motion Letters",
           "永动机快报", "Science; Engineering",
           "Rapid reports of machines that never stop.", "快速报道永不停歇的机器。"),
    Sample("unicorn-medicine", "Science", "example-press", "Unicorn Medicine Abstracts",
           "独角兽医学文摘", "Medicine",
           "An index to the clinical literature on mythical animals.", "神话动物临床文献索引。"),
    Sample("phlogiston", "Science", "vpn", "Phlogiston Chemistry Collection", "燃素化学文库",
           "Science",
           "Reactions and properties of an element that was not there.",
           "一种并不存在的元素的反应与性质。", "trial"),
    Sample("flatland-maths", "Science", "link", "Flatland Mathematics Preprints",
           "平面国数学预印本", "Science",
           "Free preprints, in two dimensions.", "免费的二维预印本。", "no_sign_in"),
    Sample("babel-books", "Books", "example-press", "Babel Library E-books", "巴别电子书",
           "General; Literature",
           "Every possible book, to read in the browser.", "所有可能存在的图书，可在线阅读。"),
    Sample("peach-blossom", "Books", "nowhere-data", "Peach Blossom Spring Classics",
           "桃花源经典文库", "Literature",
           "Annotated editions from a village that no one found again.",
           "来自一个无人再寻得的村庄的注释本。", "new"),
    Sample("neverland-children", "Books", "vpn", "Neverland Picture Books", "永无乡绘本馆",
           "Children",
           "Picture books for readers who do not grow up.", "写给不会长大的读者的绘本。"),
    Sample("imaginary-theses", "Books", "nowhere-data", "Imaginary Theses", "子虚学位论文库",
           "General",
           "Doctoral theses from universities that were never founded.",
           "从未创办的大学的博士论文。"),
    Sample("ruritania-times", "Newspapers", "vpn", "Ruritania Times, 1894–1914", "鲁里坦尼亚时报",
           "History; News",
           "Court and foreign news, page by page.", "宫廷与国际新闻，按版面浏览。"),
    Sample("tomorrows-news", "Newspapers", "example-press", "Tomorrow’s Newspapers", "明日报刊",
           "News",
           "Three thousand daily papers, a day early.", "三千种日报，提前一天送达。", "trial"),
    Sample("placeholder-dictionary", "Reference", "link", "Placeholder Dictionary", "占位词典",
           "Language",
           "Lorem, ipsum and forty thousand other words.", "收录四万个没有意义的词。"),
    Sample("erewhon-atlas", "Reference", "vpn", "Erewhon Atlas", "乌何有之乡地图集",
           "Geography",
           "Maps of places that are not on the map.", "地图上找不到的地方的地图。"),
    Sample("nobody-biography", "Reference", "nowhere-data", "Who Was Nobody", "无名氏传记辞典",
           "History",
           "Lives of people who never lived.", "从未存在过的人物的生平。"),
    Sample("penglai-gazetteers", "Rare books and archives", "nowhere-data",
           "Isles of the Immortals Gazetteers", "仙山方志库", "History; Geography",
           "Local histories of three mythical islands, in facsimile.",
           "海上三座仙山的地方志影印本。"),
    Sample("dragon-palace", "Rare books and archives", "vpn", "Dragon Palace Manuscripts",
           "龙宫写本", "Literature; Art",
           "Colour scans of scrolls kept under the sea.", "海底所藏卷轴的彩色扫描件。",
           "onsite_only"),
    Sample("camelot-rolls", "Rare books and archives", "example-press", "Camelot Court Rolls",
           "卡美洛宫廷档案", "History; Law",
           "Minutes of the Round Table, transcribed.", "圆桌会议记录的整理本。"),
    Sample("silent-music", "Sound and pictures", "example-press", "Silent Music Library",
           "无声音乐图书馆", "Music",
           "Two million recordings of rests.", "两百万段休止符录音。"),
    Sample("mirage-cinema", "Sound and pictures", "vpn", "Mirage Cinema", "海市蜃楼影院",
           "Art",
           "Documentaries and lectures, for viewing in the reading room.",
           "纪录片与讲座，限在阅览室观看。", "onsite_only"),
    Sample("invisible-art", "Sound and pictures", "link", "Invisible Art Images", "无形艺术图库",
           "Art",
           "High-resolution pictures of blank canvases.", "空白画布的高清图像。"),
    Sample("round-numbers", "Data and standards", "nowhere-data", "Round Numbers Yearbooks",
           "整数统计年鉴", "Economics",
           "Statistical tables in which everything adds up.", "每一栏都恰好对得上的统计表。"),
    Sample("square-wheel", "Data and standards", "vpn", "Square Wheel Patents", "方轮专利库",
           "Engineering; Law",
           "Patents on inventions that nobody needed.", "无人需要的发明的专利文献。"),
    Sample("approximate-standards", "Data and standards", "vpn", "Approximate Standards",
           "差不多标准全文库", "Engineering",
           "National standards, more or less.", "大致如此的国家标准。"),
    Sample("unwritten-poems", "Books", "link", "Unwritten Poems", "未写之诗", "Literature",
           "An editor has not published this one yet.", "编辑尚未发布此数据库。", "draft"),
)
# fmt: on


def details_of(sample: Sample) -> dict[str, Any]:
    """Return the fields that filters and subject pages use."""
    return {
        "types": (_TYPES.get(sample.folder, "Journals"),),
        "publisher": VENDORS[sample.way][0] if sample.way in VENDORS else "",
        "best_bet_for": _BEST_BETS.get(sample.id, ()),
    }
