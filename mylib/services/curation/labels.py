"""What a node's fields are called, on forms and in the event log."""

from mylib.i18n import _

LABELS = {
    "name": _("Name"),
    "name_zh": _("Name in Chinese"),
    "url": _("Web address"),
    "description": _("Description"),
    "description_zh": _("Description in Chinese"),
    "notice": _("Outage notice"),
    "note": _("Note"),
    "subjects": _("Subjects"),
    "keywords": _("Keywords"),
    "also_in": _("Also list it in"),
    "draft": _("Draft"),
    "trial": _("Trial"),
    "new": _("New"),
    "featured": _("Featured"),
    "starts": _("First day of the licence"),
    "ends": _("Last day of the licence"),
    "onsite_only": _("On site only"),
    "terms": _("Terms of use"),
    "access": _("How readers get in"),
    "vendor": _("Vendor"),
    "gateway": _("Gateway"),
    "pool": _("Traffic pool"),
    "entitlements": _("Entitlements"),
    "login_link": _("Login link"),
    "grants": _("Granted to"),
    "inherits": _("Inherits grants"),
}
