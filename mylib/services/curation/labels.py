"""What a node's fields are called, on forms and in the event log."""

from mylib.i18n import _
from mylib.resources.database import FIELDS

LABELS = {
    **{name: field.label for name, field in FIELDS.items()},
    "grants": _("Granted to"),
    "home": _("Folder"),
    "inherits": _("Inherits grants"),
}
