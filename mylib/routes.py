"""Every path of the site, spelt once.

A view is declared at one of these patterns, which is also its route's name in logs and metrics.
A link is the constant itself, or `path(PATTERN, part=...)` if the pattern has parts. Folders and
databases are found by traversal, so their links are `Node.path` and `Node.view_path`.
"""

import re
from functools import cache
from urllib.parse import quote

# The portal
HOME = "/"
SEARCH = "/search"
SUGGEST = "/search/suggestions"
STATUS = "/status"
REPORT_PROBLEM = "/report-a-problem"
EMBED = "/embed"
GO = "/go/{id}"
GO_TO_ADDRESS = "/go"
LAUNCH = "/launch/{token}"
CONSENT = "/consent/{key}"
IMAGE = "/images/{key:[0-9a-f]{32}}"
SITE_PAGE = "/about/{name:help|privacy|accessibility}"
THEME = "/theme/{colour:[0-9a-f]{6}}.css"
SETUP = "/setup"
MANUAL = "/manual"
MANUAL_INDEX = "/manual/{name}"
MANUAL_FILE = "/manual/{part}/{name}"
STATIC_FILE = "/static/{name}"
HEALTH = "/healthz"
METRICS = "/metrics"

# What many paths begin with
TREE_PREFIX = "/databases"
API_PREFIX = "/api/"

# Signing in and out
LOGIN = "/login"
LOGIN_CODE = "/login/code"
REDIRECT_SIGN_IN = "/login/{name:(?!code$)[^/]+}"
REDIRECT_CALLBACK = "/login/{name}/callback"
UPSTREAM_SAML_METADATA = "/login/saml/metadata"
UPSTREAM_SAML_CONSUMER = "/login/saml/acs"
UPSTREAM_SAML_FINISH = "/login/saml/finish"
PROVIDER_METADATA = "/login/{name:(?!saml/)[^/]+}/metadata"
PROVIDER_CONSUMER = "/login/{name:(?!saml/)[^/]+}/acs"
PROVIDER_FINISH = "/login/{name:(?!saml/)[^/]+}/finish"
REGISTER = "/register"
CONFIRM_EMAIL = "/email/confirm"
FORGOT_PASSWORD = "/password/forgot"
RESET_PASSWORD = "/password/reset"
LOGOUT = "/logout"
LOGOUT_ASKING = "/logout/asking"
LOGOUT_AT_VENDOR = "/logout/at/{key}"
LOGOUT_REPORT = "/logout/report"
LOGOUT_CONTINUE = "/logout/continue"

# A reader's own account
ACCOUNT = "/account"
ACCOUNT_FAVOURITE = "/account/favourites/{id}"
ACCOUNT_VERIFY = "/account/verify"
ACCOUNT_VERIFY_WITHDRAW = "/account/verify/withdraw"
ACCOUNT_CARD = "/account/card"
ACCOUNT_CARD_UNLINK = "/account/card/unlink"
ACCOUNT_SECURITY = "/account/security"
ACCOUNT_PASSWORD = "/account/password"
ACCOUNT_EMAIL = "/account/email"
ACCOUNT_SIGN_OUT_EVERYWHERE = "/account/sign-out-everywhere"
ACCOUNT_SECOND_FACTOR = "/account/second-factor"
ACCOUNT_RECOVERY_CODES = "/account/second-factor/codes"
ACCOUNT_SECOND_FACTOR_REMOVE = "/account/second-factor/remove"
ACCOUNT_SECOND_FACTOR_WHEN = "/account/second-factor/when"
ACCOUNT_PASSKEY_ADD = "/account/passkeys/add"
ACCOUNT_PASSKEY_REMOVE = "/account/passkeys/{key:[0-9a-f]{16}}/remove"
ACCOUNT_PRIVACY = "/account/privacy"
ACCOUNT_CONSENT_WITHDRAW = "/account/consents/withdraw"
ACCOUNT_DATA = "/account/data"
ACCOUNT_DELETE = "/account/delete"

# What vendors' systems call
SAML_METADATA = "/saml/metadata"
SAML_SIGN_ON = "/saml/sso"
SAML_START = "/saml/start"
SAML_RESUME = "/saml/resume"
SAML_ARTIFACT = "/saml/artifact"
SAML_LOGOUT = "/saml/logout"
SAML_SOAP_LOGOUT = "/saml/logout/soap"
CAS_LOGIN = "/cas/login"
CAS_LOGOUT = "/cas/logout"
CAS_VALIDATE = "/cas/validate"
CAS_SERVICE_VALIDATE = "/cas/serviceValidate"
CAS_PROXY_VALIDATE = "/cas/proxyValidate"
CAS_3_SERVICE_VALIDATE = "/cas/p3/serviceValidate"
CAS_3_PROXY_VALIDATE = "/cas/p3/proxyValidate"
CAS_SAML_VALIDATE = "/cas/samlValidate"
SSO_SCRIPT = "/sso/sso.js"

# The API
API_DESCRIPTION = "/api/v1/openapi.json"
API_SESSION = "/api/v1/session"
API_READERS = "/api/v1/readers"
API_DATABASES = "/api/v1/databases"
API_LAUNCH = "/api/v1/databases/{id}/launch"
API_VENDOR_CHANGES = "/api/v1/vendor/changes"
API_VENDOR_TRAFFIC = "/api/v1/vendor/traffic"

# Staff: the overview
MANAGE = "/manage"
ALERT_DISMISS = "/manage/alerts/dismiss"
SYSTEM = "/manage/system"
CHECKLIST = "/manage/checklist"

# Staff: settings
SETTINGS = "/manage/settings"
LINKS_AND_PAGES = "/manage/settings/pages"
SITE_PAGE_EDIT = LINKS_AND_PAGES + "/{name:help|privacy|accessibility}"
MAIL_SETTINGS = "/manage/settings/mail"
SETTINGS_GROUP = "/manage/settings/{group:readers|limits|federation|takeover}"
SIGN_IN_METHODS = "/manage/settings/sign-in"
SIGN_IN_METHOD = SIGN_IN_METHODS + "/{name}"
SIGN_IN_METHOD_REMOVE = SIGN_IN_METHOD + "/remove"

# Staff: the catalogue
CATALOGUE = "/manage/catalogue"
CATALOGUE_SEVERAL = "/manage/catalogue/several"
_NODE = "/manage/catalogue/{key:[0-9a-f]+}"
NODE_EDIT = _NODE + "/edit"
NODE_ADD_FOLDER = _NODE + "/add-folder"
NODE_ADD_DATABASE = _NODE + "/add-database"
CHANGES = "/manage/changes"
CHANGE_UNDO = CHANGES + "/{id:[0-9a-f]+}/undo"
SUBJECTS = "/manage/subjects"
TYPES = SUBJECTS + "/types"
TERM_EDIT = "/manage/subjects/{kind:subjects|types}/edit"
RIGHTS = "/manage/rights"
RIGHTS_VIEW_AS = "/manage/rights/view-as"
FEATURED = "/manage/showcase"
BEST_BETS = "/manage/showcase/best-bets"
EMBED_CODE = "/manage/showcase/embed"
LICENCES = "/manage/licences"
LINK_CHECK = "/manage/links"
BIN = "/manage/bin"
BIN_RESTORE = "/manage/bin/{key:[0-9a-f]+}"
BIN_PURGE = BIN_RESTORE + "/purge"

# Staff: notices, and the problems that readers report
NOTICES = "/manage/notices"
NOTICE_ADD = "/manage/notices/new"
NOTICE = "/manage/notices/{key:[0-9a-f]{16}}"
NOTICE_END = NOTICE + "/end"
NOTICE_DELETE = NOTICE + "/delete"
PROBLEMS = "/manage/problems"
PROBLEM = "/manage/problems/{id:[0-9]{1,18}}"
PROBLEM_REOPEN = PROBLEM + "/reopen"

# Staff: import and export
IMPORTS = "/manage/imports"
UPLOAD = "/manage/imports/{id:[0-9a-f]+}"
UPLOAD_COLUMNS = UPLOAD + "/columns"
UPLOAD_PROBLEMS = UPLOAD + "/problems.csv"
UPLOAD_ACCESS_CHANGES = UPLOAD + "/access.csv"
UPLOAD_DISCARD = UPLOAD + "/discard"
IMPORT_UNDO = "/manage/imports/applied/{id:[0-9a-f]+}/undo"
EXPORT = "/manage/exports/{kind:databases|readers|networks}.{format:csv|xlsx|json}"

# Staff: readers and roles
READERS = "/manage/readers"
READER_ADD = "/manage/readers/new"
READER = "/manage/readers/{id:[0-9]{1,19}}"
READER_EDIT = READER + "/edit"
READER_RIGHTS = READER + "/rights"
READER_RIGHTS_REMOVE = READER + "/rights/remove"
READER_EXPLAIN = READER + "/explain"
READER_ACTION = READER + "/{action:disable|sign-out|unverify|reset-second-factor}"
READER_ENABLE = READER + "/enable"
READER_RESET_LINK = READER + "/reset-link"
READER_DELETE = READER + "/delete"
VERIFICATIONS = "/manage/verifications"
VERIFICATION = "/manage/verifications/{id:[0-9]{1,19}}"
VERIFICATION_SCAN = VERIFICATION + "/scan"
ROLES = "/manage/roles"
ROLE_ADD = "/manage/roles/new"
ROLE_EDIT = "/manage/roles/{name}/edit"
ROLE_DELETE = "/manage/roles/{name}/delete"

# Staff: vendors
VENDORS = "/manage/vendors"
VENDOR_ADD = "/manage/vendors/add"
VENDOR = "/manage/vendors/{key:[0-9a-f]{16}}"
VENDOR_SETTINGS = VENDOR + "/settings"
VENDOR_DATABASES = VENDOR + "/databases"
VENDOR_TEST = VENDOR + "/test"
VENDOR_METADATA = VENDOR + "/metadata"
VENDOR_PREVIEW = VENDOR + "/preview"
VENDOR_INTEGRATION = VENDOR + "/integration"
VENDOR_BUNDLE = VENDOR + "/bundle.zip"
VENDOR_ACCOUNTS = VENDOR + "/accounts.csv"
VENDOR_TOKEN = VENDOR + "/token"
VENDOR_TOKEN_REVOKE = VENDOR + "/token/revoke"
VENDOR_REMOVE = VENDOR + "/remove"
FEDERATIONS = "/manage/vendors/federations"
FEDERATION = "/manage/vendors/federations/{key}"
FEDERATION_REMOVE = FEDERATION + "/remove"
OUR_METADATA = "/manage/vendors/our-metadata"
TAKEOVER = "/manage/vendors/takeover"
TAKEOVER_IDENTIFIERS = TAKEOVER + "/identifiers"
SIGNING_KEY_UPLOAD = "/manage/vendors/keys/upload"
SIGNING_KEYS = "/manage/vendors/keys"
SIGNING_KEY_STEP = "/manage/vendors/keys/{step:add|switch|retire}"

# Staff: gateways, networks and traffic
GATEWAYS = "/manage/gateways"
GATEWAY_ADD = "/manage/gateways/add"
GATEWAY_STATUS = "/manage/gateways/{name}/status"
GATEWAY_SETTINGS = "/manage/gateways/{name}/settings"
GATEWAY_REMOVE = "/manage/gateways/{name}/remove"
TUNNEL_DISCONNECT = "/manage/gateways/{name}/tunnels/{id:[0-9]{1,18}}/disconnect"
NETWORKS = "/manage/networks"
TRAFFIC = "/manage/traffic"
TRAFFIC_POOL = "/manage/traffic/pool"
TRAFFIC_CAPS = "/manage/traffic/caps"
TOP_UP_CANCEL = "/manage/traffic/top-ups/{id:[0-9]{1,18}}/cancel"

# Staff: the proxy
PROXY = "/manage/proxy"
PROXY_MOVE = "/manage/proxy/move"
PROXY_TROUBLES = "/manage/proxy/problems"
PROXY_OVERLAPS = "/manage/proxy/shared"
PROXY_OTHER = "/manage/proxy/other"

# Staff: costs and renewals
RENEWALS = "/manage/renewals"
RENEWALS_DOWNLOAD = "/manage/renewals/{year:[0-9]{1,4}}.{format:csv|xlsx}"
RENEWALS_MAIL = "/manage/renewals/mail"
COSTS = "/manage/renewals/costs"
COST_ADD = "/manage/renewals/costs/new"
COST_IMPORT = "/manage/renewals/costs/import"
COST = "/manage/renewals/costs/{year:[0-9]{1,4}}/{key:[0-9a-f]{16}}"
COST_REMOVE = COST + "/remove"
MISSED_SEARCHES = "/manage/missed-searches"
MISSED_SEARCHES_DOWNLOAD = "/manage/missed-searches/list.{format:csv|xlsx}"
MISSED_SEARCH_DISMISS = "/manage/missed-searches/dismiss"

# Staff: vendors' usage reports
USAGE = "/manage/usage"
USAGE_UPLOAD = "/manage/usage/uploads/{id:[0-9a-f]{32}}"
USAGE_UPLOAD_DISCARD = USAGE_UPLOAD + "/discard"
USAGE_PLATFORM = "/manage/usage/platforms/{id:[0-9]{1,18}}"
USAGE_LOAD = "/manage/usage/reports/{id:[0-9]{1,18}}"
USAGE_LOAD_REMOVE = USAGE_LOAD + "/remove"
USAGE_SOURCES = "/manage/usage/sources"
USAGE_SOURCE_ADD = "/manage/usage/sources/new"
USAGE_SOURCE = "/manage/usage/sources/{id:[0-9a-f]{16}}"
USAGE_SOURCE_SETTINGS = USAGE_SOURCE + "/settings"
USAGE_SOURCE_TEST = USAGE_SOURCE + "/test"
USAGE_SOURCE_HARVEST = USAGE_SOURCE + "/harvest"
USAGE_SOURCE_REMOVE = USAGE_SOURCE + "/remove"

# Staff: oversight
REPORTS = "/manage/reports"
REPORT_DOWNLOAD = "/manage/reports/{table:[a-z]+}.{format:csv|xlsx}"
EVENTS = "/manage/events"
SIGN_IN_EVENTS = EVENTS + "?kind=sign_in"
EVENTS_DOWNLOAD = "/manage/events/log.{format:csv|xlsx}"
ABUSE = "/manage/abuse"
ABUSE_REVIEW = "/manage/abuse/{id:[0-9]{1,19}}"
ABUSE_REVIEWED = ABUSE_REVIEW + "/reviewed"
ABUSE_SUSPEND = ABUSE_REVIEW + "/suspend"

# `{name}` or `{name:regex}`. The regex may hold braces of its own, one deep.
PART = re.compile(r"\{(\w+)(?::(?:[^{}]|\{[^{}]*\})*)?\}")


def path(pattern: str, /, **parts: object) -> str:
    """Fill in a pattern's parts, each percent-encoded. It needs no request."""
    quoted = {name: quote(str(value), safe="") for name, value in parts.items()}
    return _as_format(pattern).format_map(quoted)


@cache
def _as_format(pattern: str) -> str:
    return PART.sub(r"{\1}", pattern)
