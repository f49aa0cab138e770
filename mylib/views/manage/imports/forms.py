"""The forms of an import's preview."""

from dataclasses import replace

from mylib.i18n import Message, _
from mylib.services.curation.labels import LABELS
from mylib.services.importing.layouts import IMPORT_ONLY_LABELS, LAYOUTS
from mylib.services.importing.report import Effect
from mylib.services.importing.upload_parts import Outcome
from mylib.services.importing.uploads import Choices, Upload
from mylib.tables.cells import quoted
from mylib.tables.questions import COLUMN, ENCODING, LEAVE_OUT, Question
from mylib.tables.reader_layout import READER_COLUMN_LABELS
from mylib.views.manage.catalogue.common import role_choices
from mylib.views.web import fields
from mylib.views.web.forms import Form, Values
from mylib.views.web.request import Request

ENCODINGS = ("utf-8", "utf-16", "gb18030", "big5", "windows-1252", "windows-1251", "cp932", "cp949")
_COLUMNS = (
    LABELS
    | READER_COLUMN_LABELS
    | IMPORT_ONLY_LABELS
    | {
        "id": _("Id"),
        "category": _("Folder"),
        "roles": _("Roles"),
        "more_info": _("Addition to the note"),
        "use_proxy": _("Needs a proxy or a gateway"),
        "login": _("Login"),
        "card": _("Card number"),
        "email": _("E-mail address"),
        "expires": _("Last day"),
        "disabled": _("Disabled"),
        "password": _("Password"),
        "range": _("Address range"),
        "label": _("Label"),
    }
)


def column_label(kind: str, column: str) -> Message:
    return _("Full name") if (kind, column) == ("readers", "name") else _COLUMNS[column]


def reading_form(request: Request, upload: Upload, outcome: Outcome) -> Form:
    """Ask how the file is to be read: its columns, its sheet or encoding, and earlier answers."""
    meanings: list[tuple[str, fields.Label]] = [("", _("Leave out"))]
    meanings += [(each, column_label(upload.kind, each)) for each in LAYOUTS[upload.kind].columns]
    schema = {
        f"column{index}": fields.choice(
            header or _("Column {number}", number=index + 1), meanings, hint=example
        )
        for index, (header, example) in enumerate(
            zip(outcome.headers, outcome.examples, strict=False)
        )
        if header or example
    }
    if len(outcome.sheets) > 1:
        schema["sheet"] = fields.choice(_("Sheet"), [(name, name) for name in outcome.sheets])
    if not outcome.sheets:
        names = filter(None, dict.fromkeys((*ENCODINGS, upload.choices.encoding)))
        encodings: list[tuple[str, fields.Label]] = [("", _("Detect it"))]
        encodings += [(name, name.upper()) for name in names]
        schema["encoding"] = fields.choice(_("Text encoding"), encodings, group=_("Options"))
    settled = _settled(outcome)
    schema |= {name: _radios(question) for name, (question, _value) in settled.items()}
    values: Values = {f"column{index}": column for index, column in enumerate(outcome.columns)}
    values |= {name: value for name, (_question, value) in settled.items()}
    values |= {"sheet": outcome.sheet, "encoding": upload.choices.encoding}
    return Form(request, schema, _("Update the preview"), values=values, name="reading")


def corrected(upload: Upload, outcome: Outcome, values: Values) -> Choices:
    sheet, encoding = values.get("sheet", outcome.sheet), values.get("encoding", "")
    choices = replace(upload.choices, sheet=sheet, encoding=encoding)
    if (sheet, encoding) != (outcome.sheet, upload.choices.encoding):
        # Another sheet or encoding has other headers.
        return replace(choices, columns=[], answers={})
    columns = [values.get(f"column{index}", "") for index in range(len(outcome.headers))]
    answers = {question.key: values[name] for name, (question, _value) in _settled(outcome).items()}
    return replace(choices, columns=columns, answers=choices.answers | answers)


def questions_form(request: Request, outcome: Outcome) -> Form:
    schema = {f"answer{index}": _radios(each) for index, each in enumerate(outcome.questions)}
    return Form(request, schema, _("Continue to the preview"), name="questions")


def answered(upload: Upload, outcome: Outcome, values: Values) -> Choices:
    given = {each.key: values[f"answer{index}"] for index, each in enumerate(outcome.questions)}
    encoding = given.pop(ENCODING, upload.choices.encoding)
    # An answer about a column replaces what was chosen for it among all the columns.
    about = {quoted(k.removeprefix(COLUMN)): v for k, v in given.items() if k.startswith(COLUMN)}
    meanings = (
        about.get(*pair) for pair in zip(outcome.headers, upload.choices.columns, strict=False)
    )
    columns = ["" if meaning == LEAVE_OUT else meaning for meaning in meanings]
    answers = upload.choices.answers | given
    return replace(upload.choices, encoding=encoding, columns=columns, answers=answers)


def apply_form(request: Request, upload: Upload, outcome: Outcome) -> Form:
    if upload.choices.undoes:
        return Form(request, {}, _("Undo the import"), name="apply", danger=True)
    schema, counts = {}, outcome.report.counts
    if upload.kind == "databases":
        hint = _(
            "What you give to one tier, the tiers above it get too. "
            "A row that names its own roles keeps those."
        )
        schema["roles"] = fields.choices(_("Who may open these?"), role_choices(request), hint=hint)
        if counts[Effect.ADDED] and (counts[Effect.CHANGED] or counts[Effect.UNCHANGED]):
            schema["roles_for_new_only"] = fields.checkbox(
                _("Give these roles only to the new databases"),
                hint=_(
                    "Otherwise the file’s other databases get them too. You will see that first."
                ),
            )
    if upload.kind == "readers":
        schema["disable_missing"] = _disable_missing()
    if counts[Effect.REFUSED]:
        schema["skip_bad_rows"] = fields.checkbox(_("Skip the refused rows, and import the others"))
    values = vars(upload.choices) | {"roles": tuple(upload.choices.roles)}
    return Form(request, schema, _("Apply the import"), values=values, name="apply")


def confirmed(upload: Upload, outcome: Outcome, values: Values) -> Choices:
    ticked: Values = values | {"roles": list(values.get("roles", ()))}
    return replace(upload.choices, **ticked, seen_widening=outcome.report.access.widening)


def missing_form(request: Request, upload: Upload) -> Form:
    """Ask again about unlisted cards, since an unusual share of them stops the import."""
    most = fields.number(
        _("Stop if they are more than this percentage of all cards"), 0, 100, required=True
    )
    schema = {"disable_missing": _disable_missing(), "most_missing": most}
    values = vars(upload.choices)
    return Form(request, schema, _("Update the preview"), values=values, name="missing")


def _disable_missing() -> fields.Field:
    hint = _(
        "Only for a file that lists every card. You will see which cards before they are disabled."
    )
    return fields.checkbox(_("Disable the cards that this file does not list"), hint=hint)


def _radios(question: Question) -> fields.Field:
    return fields.choice(question.text, question.readings, radio=True, required=True)


def _settled(outcome: Outcome) -> dict[str, tuple[Question, str]]:
    """Return the answered questions by field, except those that the other fields ask."""
    return {
        f"answer{index}": (question, value)
        for index, (question, value) in enumerate(outcome.answered)
        if question.key != ENCODING and not question.key.startswith(COLUMN)
    }
