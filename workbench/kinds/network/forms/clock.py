"""The form of how long a replication is, and of the model's clock."""

from PySide6.QtWidgets import QWidget

from engines.core.drafts import Data, table_at, with_value
from engines.core.errors import Key
from engines.inputs.clock import SECONDS_IN
from engines.models.network.model import Network
from workbench.editing.document import Document
from workbench.kinds.forms import MODEL, in_model
from workbench.kinds.network.edits import STATIONS
from workbench.kinds.network.forms import periods
from workbench.kinds.network.forms.parts import Settings, with_unit
from workbench.widgets.fields import ChoiceField, TextField
from workbench.widgets.forms import Form, captioned, editor, help_of
from workbench.widgets.options import Options, Part, always

BY_COMPLETIONS: Data = {"warmup": "auto", "completions": "auto"}
_BY_THE_CLOCK = ("duration", "warmup_time", "ending")
_LENGTHS = [("A number of jobs: the long run", False), ("A duration: by the clock", True)]
_ENDINGS = [("Drain: serve all who came", "drain"), ("Cut: stop the clock", "cut")]


def opens_field(document: Document, empty: str | None = None) -> TextField:
    field = TextField(document, lambda: periods.OPENS, help_of(Network, "opens"), str.strip, empty)
    field.setAccessibleName("Opens")
    field.setPlaceholderText("07:00")
    return field


def clock_form(document: Document) -> QWidget:
    model = Settings(document, Network, in_model)

    def is_clocked() -> bool:
        return model.get("duration") is not None

    def choose(by_the_clock: bool) -> None:
        if by_the_clock != is_clocked():
            document.edit(_with_length(document, by_the_clock))

    def length_form(name: str) -> Form:
        form = Form(document)
        field = form.add_setting(Network, name, in_model)
        assert isinstance(field, TextField)
        fixed = field.placeholderText()

        def show_default() -> None:
            field.setPlaceholderText(
                "auto" if all(model.get(key) is None for key in BY_COMPLETIONS) else fixed
            )

        document.changed.connect(show_default)
        show_default()
        return form

    def counted(name: str) -> Part:
        return Part(name, lambda: length_form(name), is_needed=lambda: not is_clocked())

    def warmup_time() -> QWidget:
        return model.row(
            "warmup_time", with_unit(document, editor(document, Network, "warmup_time", in_model))
        )

    def first_period(data: Data, key: Key) -> Data:
        return with_value(data, key, periods.first_period(data, document.start))

    def first_cycle(data: Data, key: Key) -> Data:
        return with_value(
            data, key, periods.day_length(with_value(data, periods.DURATION, None), document.start)
        )

    def first_opening(data: Data, key: Key) -> Data:
        """A time of day means nothing without a unit."""
        return with_value(with_value(data, periods.UNIT, model.get("time_unit") or "minutes"), key, "08:00")

    def first_home(data: Data, key: Key) -> Data:
        return with_value(data, key, next(iter(table_at(data, STATIONS)), ""))

    help_text = "For the long run, count jobs. For a day, use the clock."
    length = ChoiceField(document, in_model, lambda: _LENGTHS, help_text, current=is_clocked, choose=choose)
    length.setAccessibleName("Length")
    heading = Form(document)
    heading.add("Length", length, help_text=help_text)
    units = model.choice("time_unit", lambda: captioned(SECONDS_IN))
    parts = [
        always("", heading),
        counted("completions"),
        counted("warmup"),
        Part("duration", model.number("duration")),
        Part("warmup_time", warmup_time, is_needed=is_clocked),
        Part("ending", model.choice("ending", lambda: _ENDINGS), is_needed=is_clocked),
        model.option("time_unit", "Clock", "The unit of time", "minutes", units),
        model.option(
            "opens",
            "Clock",
            "The time of opening",
            first_opening,
            lambda: model.row("opens", opens_field(document, "")),
        ),
        model.option("period", "Clock", "Periods", first_period, model.number("period")),
        model.option("cycle", "Clock", "A cycle", first_cycle, model.number("cycle")),
        model.option("home", "Closed network", "A home station", first_home, model.names("home", STATIONS)),
    ]
    return Options(document, in_model, parts, "Add to the replication", spacing=5)


def _with_length(document: Document, by_the_clock: bool) -> Data:
    model = table_at(document.data, MODEL)
    rest = {key: value for key, value in model.items() if key not in (*BY_COMPLETIONS, *_BY_THE_CLOCK)}
    length = dict(BY_COMPLETIONS)
    if by_the_clock:
        length = {"duration": periods.day_length(document.data, document.start)}
        length |= {"ending": "cut"} if "home" in model else {}  # a closed network never drains
    return with_value(document.data, MODEL, rest | length)
