"""A licensed or free database."""

from datetime import date
from typing import Any

from mylib import routes
from mylib.i18n import Message, _
from mylib.resources.fields import Field, Group, Kind, field, fields_of
from mylib.resources.node import FORMATTING_HINT, Node
from mylib.resources.ways_in import WAYS_IN, Access, ways_that_need
from mylib.routes import path

_ANSWERS = {"": _("Not stated"), "yes": _("Yes"), "no": _("No"), "ask": _("Ask")}


def _licence_term(label: Message, headings: str) -> Any:
    return field(Kind.CHOICE, label, Group.TERMS, choices=_ANSWERS, headings=headings)


class Database(Node):
    id: str = ""
    # The key of its picture in `Library.images`.
    thumbnail: str = ""
    url: str = field(
        Kind.WEB_ADDRESS,
        _("Web address"),
        Group.ABOUT,
        before="description",
        hint=_("Where the database opens. Without one it stays a draft."),
        headings="database url, resource url, link, web address, website, address, homepage,"
        "网址, 链接, 访问地址, 访问网址, 访问链接, 链接地址, 数据库地址, 数据库网址, 地址, 網址",
    )
    publisher: str = field(
        Kind.LINE,
        _("Publisher"),
        Group.ABOUT,
        shown=True,
        hint=_("Who makes or sells it, as readers know them."),
        headings="publishers, publisher name, az vendor name, vendor name, vendors.name, provider,"
        "出版商, 出版社, 出版者, 出版机构",
    )

    other_names: tuple[str, ...] = field(
        Kind.TAGS,
        _("Other names"),
        Group.FINDING,
        shown=True,
        hint=_("Abbreviations and former names. Separate them with semicolons."),
        headings="other name, alternate names, alternative names, alt names, meta.alt_names,"
        "az_props.alt_names, also known as, former names, 其他名称, 曾用名, 简称",
    )
    types: tuple[str, ...] = field(
        Kind.TAGS,
        _("Types"),
        Group.FINDING,
        shown=True,
        terms="types",
        hint=_("What it holds, such as journals or maps."),
        headings="type, database type, database types, az_types.name, types.name, az types,"
        "资源类型, 类型, 文献类型",
    )
    subjects: tuple[str, ...] = field(
        Kind.TAGS,
        _("Subjects"),
        Group.FINDING,
        terms="subjects",
        headings="subject, subject areas, disciplines, discipline, topics, associated subjects,"
        "subjects.name,"
        "学科, 学科分类, 所属学科, 学科领域, 主题",
    )
    best_bet_for: tuple[str, ...] = field(
        Kind.TAGS,
        _("Best bet for"),
        Group.FINDING,
        terms="subjects",
        hint=_("Those of its subjects in which readers should try it first."),
        headings="best bet subjects, best bets, 首选学科",
    )
    keywords: tuple[str, ...] = field(
        Kind.TAGS,
        _("Keywords"),
        Group.FINDING,
        hint=_("Other words that should find it. Separate them with semicolons."),
        headings="keyword, alt. names / keywords, keywords & misspellings,"
        "tags, aliases, 关键词, 关键字, 别名, 标签",
    )
    short_links: tuple[str, ...] = field(
        Kind.TAGS,
        _("Short links"),
        Group.FINDING,
        longest=300,
        hint=_("With “news” here, this site’s /news opens it. Separate several with semicolons."),
        headings="short link, friendly url, friendly urls, 短链接",
    )
    also_in: tuple[str, ...] = field(
        Kind.FOLDERS,
        _("Also list it in"),
        Group.FINDING,
        hint=_("These folders only list it. Its rights come from its home folder."),
    )

    notice: str = field(
        Kind.TEXT,
        _("Outage notice"),
        Group.SHOWING,
        hint=_("Shown beside the database in every list, until you clear it."),
        headings="outage notice, alert, 公告, 故障公告, 通知",
    )
    note: str = field(
        Kind.TEXT,
        _("Note"),
        Group.SHOWING,
        shown=True,
        hint=_("A line for readers on the database's own page."),
        headings="notes, access modes, access_modes.name, remarks, comments, 备注, 注释",
    )
    draft: bool = field(
        Kind.FLAG,
        _("Draft"),
        Group.SHOWING,
        hint=_("Readers do not see a draft."),
        headings="is draft, hidden, enable hidden, az_props.enable_hidden, is hidden,"
        " 草稿, 是否草稿, 隐藏",
    )
    trial: bool = field(
        Kind.FLAG,
        _("Trial"),
        Group.SHOWING,
        headings="is trial, enable trial, az_props.enable_trial, 试用, 是否试用",
    )
    new: bool = field(
        Kind.FLAG,
        _("New"),
        Group.SHOWING,
        headings="is new, enable new, az_props.enable_new, 新增, 是否新增, 新资源",
    )
    featured: bool = field(
        Kind.FLAG,
        _("Featured"),
        Group.SHOWING,
        hint=_("Shown at the top of the home page."),
        headings="is featured, popular, enable popular, az_props.enable_popular, 推荐, 是否推荐",
    )

    starts: date | None = field(
        Kind.DAY,
        _("First day of the licence"),
        Group.LICENCE,
        headings="start, start date, starts on, licence start, license start, valid from,"
        "开始日期, 起始日期, 开始时间, 生效日期, 开通日期, 开始",
    )
    ends: date | None = field(
        Kind.DAY,
        _("Last day of the licence"),
        Group.LICENCE,
        hint=_("Access starts and ends by itself. Leave a date empty if there is none."),
        headings="end, end date, ends on, licence end, license end, valid until, expires,"
        "expiry date, expiration date, expiry, 结束日期, 截止日期, 到期日期, 到期日, 终止日期,"
        "结束时间, 截止时间, 到期时间, 有效期至, 结束",
    )
    onsite_only: bool = field(
        Kind.FLAG,
        _("On site only"),
        Group.LICENCE,
        headings="on site, in library only, on campus only,"
        "仅限馆内, 仅馆内, 限馆内, 仅限馆内访问, 是否仅限馆内",
    )
    terms: str = field(
        Kind.FORMATTED,
        _("Terms of use"),
        Group.LICENCE,
        shown=True,
        hint=FORMATTING_HINT,
        headings="terms of use, permitted uses, permitted_uses.name, 使用条款, 使用须知",
    )

    ai_use: str = _licence_term(
        _("Use with AI tools"),
        "ai, use with ai tools, ai tools, ai allowed, ai use allowed, generative ai,"
        "artificial intelligence, AI使用, 人工智能使用, 用于人工智能工具",
    )
    text_mining: str = _licence_term(
        _("Text and data mining"),
        "text and data mining, text & data mining, tdm, data mining,"
        "文本挖掘, 数据挖掘, 文本与数据挖掘",
    )
    interlibrary_loan: str = _licence_term(
        _("Interlibrary loan"),
        "ill, inter-library loan, interlibrary loans, ill allowed, 馆际互借, 文献传递",
    )
    course_packs: str = _licence_term(
        _("Course packs"), "course pack, coursepacks, coursepack, 课程资料包, 教学参考资料"
    )
    walk_ins: str = _licence_term(
        _("Walk-in use"),
        "walk-in, walk-in use, walk-in users, walk-in access, 到馆访客使用, 访客使用",
    )
    # A number in digits, "unlimited", or nothing.
    simultaneous_users: str = field(
        Kind.LINE,
        _("Simultaneous users"),
        Group.TERMS,
        hint=_("A number, or “unlimited”. It is shown to readers, and the vendor enforces it."),
        headings="concurrent users, number of simultaneous users, user limit, seats,"
        "并发用户数, 并发数, 并发用户, 同时在线人数",
    )

    access: str = field(
        Kind.CHOICE,
        _("How readers get in"),
        Group.CONNECTION,
        choices={name: way.label for name, way in WAYS_IN.items()},
        required=True,
        headings="access method, access type, 访问方式, 接入方式, 认证方式",
    )
    needs_proxy: bool = field(
        Kind.FLAG,
        _("Needs a proxy"),
        Group.CONNECTION,
        only_for=(Access.LINK,),
        hint=_("The vendor knows only the library’s addresses, and no proxy or VPN serves it yet."),
        headings="需要代理",
    )
    no_sign_in: bool = field(
        Kind.FLAG,
        _("Opens without signing in"),
        Group.CONNECTION,
        only_for=(Access.LINK,),
        hint=_(
            "For a free database: anyone sees and opens it, with no account. "
            "This has no effect on one that goes through a proxy or has a traffic pool."
        ),
        headings="no login, 无需登录, 免登录",
    )
    vendor: str = field(
        Kind.REFERENCE,
        _("Vendor"),
        Group.CONNECTION,
        managers_only=True,
        only_for=ways_that_need("vendor"),
        hint=_("The vendor decides whether that is by SAML or by CAS."),
        headings="entity id, vendor entity id, 数据库商, 供应商, 厂商",
    )
    gateway: str = field(
        Kind.REFERENCE,
        _("Gateway"),
        Group.CONNECTION,
        managers_only=True,
        only_for=ways_that_need("gateway"),
        headings="vpn gateway, 网关, VPN网关",
    )
    hosts: tuple[str, ...] = field(
        Kind.TAGS,
        _("Proxied hosts"),
        Group.CONNECTION,
        managers_only=True,
        only_for=ways_that_need("hosts"),
        hint=_(
            "Such as www.example.org; *.cdn.example. Leave it empty for the whole domain of the "
            "web address."
        ),
        headings="proxied hosts, proxy hosts, 代理主机, 代理域名",
    )
    stanza: str = field(
        Kind.TEXT,
        _("EZproxy stanza"),
        Group.CONNECTION,
        managers_only=True,
        only_for=ways_that_need("hosts"),
        longest=200_000,
        hint=_("Most vendors need none. If this one publishes a stanza, paste it here."),
        headings="ezproxy stanza, proxy stanza, 代理规则",
    )
    pool: str = field(
        Kind.LINE,
        _("Traffic pool"),
        Group.CONNECTION,
        managers_only=True,
        longest=64,
        hint=_("Empty means unmetered. A VPN database always uses its gateway's pool."),
        headings="traffic pool, 流量池",
    )
    entitlements: tuple[str, ...] = field(
        Kind.LINES,
        _("Entitlements"),
        Group.CONNECTION,
        managers_only=True,
        only_for=ways_that_need("vendor"),
        hint=_("One a line. Empty means the usual one for libraries."),
        headings="entitlement, 权益, 授权标识, 权限标识",
    )
    login_link: str = field(
        Kind.WEB_ADDRESS,
        _("Login link"),
        Group.CONNECTION,
        managers_only=True,
        only_for=(Access.SAML,),
        hint=_(
            "For a SAML vendor that must start the sign-in itself. "
            "{idp} stands for our entity id, and {url} for the web address above."
        ),
        headings="login link template, sign-in link, 登录链接",
    )

    @property
    def launch_path(self) -> str:
        return path(routes.GO, id=self.id)

    @property
    def shown_facts(self) -> list[tuple[Field, Any]]:
        """The filled fields that its page lists for readers, each with its value."""
        shown = ((each, getattr(self, name)) for name, each in FIELDS.items() if each.shown)
        return [(each, value) for each, value in shown if value and each.applies_to(self.access)]

    @property
    def licence_terms(self) -> list[tuple[Field, str]]:
        """The licence's terms that are stated, each with its answer."""
        terms = ((f, getattr(self, name)) for name, f in FIELDS.items() if f.group is Group.TERMS)
        return [(each, answer) for each, answer in terms if answer]

    @property
    def way_in(self) -> Access | None:
        """Its way in, or None if this version does not know the one that is stored."""
        return WAYS_IN.get(self.access)

    @property
    def uses_vendor(self) -> bool:
        return self.way_in is not None and self.way_in.needs == "vendor"

    @property
    def uses_gateway(self) -> bool:
        return self.way_in is not None and self.way_in.needs == "gateway"

    @property
    def lacks_proxy(self) -> bool:
        """Whether it may fail outside the library. The mark lapses once it has another way in."""
        lacks_gateway = self.uses_gateway and not self.gateway
        return self.needs_proxy and (lacks_gateway or FIELDS["needs_proxy"].applies_to(self.access))

    @property
    def is_draft(self) -> bool:
        """Whether it is marked as a draft, or lacks something without which it
        could not be opened.
        """
        way = self.way_in
        return self.draft or not self.url or way is None or not getattr(self, way.needs)


FIELDS = fields_of(Database)
MANAGERS_FIELDS = frozenset(name for name, each in FIELDS.items() if each.managers_only)
# Each field that holds subjects or types, with which of the two.
TERM_FIELDS = {name: each.terms for name, each in FIELDS.items() if each.terms}
