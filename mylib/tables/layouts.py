"""The three tables, and how people head their columns."""

from mylib.i18n import _
from mylib.tables.headers import Layout

DATABASES = Layout(
    {
        "id": "database id, resource id, identifier, 数据库ID, 资源ID, 数据库编号, 标识",
        "name": "database name, resource name, title, database title, database, resource,"
        "名称, 数据库名称, 数据库名, 资源名称, 数据库/平台名称, 平台名称, 数据库, 题名, 标题, 名稱,"
        "english name, name en, 英文名称, 英文名",
        "url": "database url, resource url, link, web address, website, address, homepage,"
        "网址, 链接, 访问地址, 访问网址, 访问链接, 链接地址, 数据库地址, 数据库网址, 地址, 網址",
        "category": "categories, folder, folders, types, type, database type, group,"
        "分类, 类别, 所属分类, 数据库分类, 目录, 栏目, 资源类型, 类型, 分類",
        "subjects": "subject, subject areas, disciplines, discipline, topics,"
        "学科, 学科分类, 所属学科, 学科领域, 主题",
        "description": "summary, about, 简介, 描述, 介绍, 数据库简介, 资源简介, 内容简介, 说明",
        "keywords": "keyword, alt. names / keywords, tags, aliases, 关键词, 关键字, 别名, 标签",
        "access": "access method, access type, 访问方式, 接入方式, 认证方式",
        "vendor": "entity id, vendor entity id, 数据库商, 供应商, 厂商",
        "gateway": "vpn gateway, 网关, VPN网关",
        "pool": "traffic pool, 流量池",
        "entitlements": "entitlement, 权益, 授权标识, 权限标识",
        "roles": "role, tiers, tier, open to, 角色, 授权角色, 读者类型, 开放对象",
        "onsite_only": "on site, in library only, on campus only,"
        "仅限馆内, 仅馆内, 限馆内, 仅限馆内访问, 是否仅限馆内",
        "starts": "start, start date, starts on, licence start, license start, valid from,"
        "开始日期, 起始日期, 开始时间, 生效日期, 开通日期, 开始",
        "ends": "end, end date, ends on, licence end, license end, valid until, expires,"
        "expiry date, expiration date, expiry, 结束日期, 截止日期, 到期日期, 到期日, 终止日期,"
        "结束时间, 截止时间, 到期时间, 有效期至, 结束",
        "trial": "is trial, 试用, 是否试用",
        "draft": "is draft, hidden, 草稿, 是否草稿, 隐藏",
        "name_zh": "chinese name, name chinese, name in chinese, 中文名称, 中文名",
        "description_zh": "chinese description, description chinese, 中文简介, 中文描述",
        "terms": "terms of use, permitted uses, 使用条款, 使用须知",
        "notice": "outage notice, alert, 公告, 故障公告, 通知",
        "note": "notes, access modes, remarks, comments, 备注, 注释",
        "new": "is new, 新增, 是否新增, 新资源",
        "featured": "is featured, 推荐, 是否推荐",
        "login_link": "login link template, sign-in link, 登录链接",
        "more_info": "more information, 更多信息",
        "use_proxy": "proxy, proxied, 使用代理, 是否代理",
    },
    keys=["name", "id", "name_zh"],
)

READERS = Layout(
    {
        "login": "login name, user name, user, user id, account,"
        "用户名, 登录名, 账号, 帐号, 账户, 登录账号",
        "card": "card number, card no, library card, library card number, barcode,"
        "patron barcode, 读者证号, 读者证, 借书证号, 借阅证号, 读者卡号, 卡号, 证号, 读者条码,"
        "条码号, 条码",
        "name": "full name, reader name, patron name, display name, 姓名, 读者姓名, 名字, 名称",
        "email": "email address, mail, 邮箱, 电子邮箱, 电子邮件, 邮件, 邮箱地址, 邮件地址",
        "roles": "role, tier, tiers, 角色, 读者类型, 级别",
        "expires": "expiry, expiry date, expiration, expiration date, expires on, valid until,"
        "有效期至, 有效期, 到期日期, 到期日, 过期日期, 截止日期, 失效日期, 到期时间, 过期时间",
        "disabled": "is disabled, blocked, suspended, 停用, 禁用, 已停用, 是否停用, 是否禁用",
        "password": "pin, initial password, 密码, 初始密码, 口令",
    },
    keys=["login", "card"],
)

NETWORKS = Layout(
    {
        "range": "ranges, ip range, ip ranges, address range, ip address, ip addresses, ip,"
        "address, addresses, network, cidr, subnet, 地址段, IP地址段, IP段, IP范围, IP地址范围,"
        "地址范围, IP地址, 网段, 范围, 地址",
        "label": "name, description, location, note, comment, 标签, 名称, 说明, 位置, 备注, 描述",
    },
    keys=["range"],
    bare="range",
)

LAYOUTS = {"databases": DATABASES, "readers": READERS, "networks": NETWORKS}
TITLES = {"databases": _("Databases"), "readers": _("Readers"), "networks": _("Networks")}
