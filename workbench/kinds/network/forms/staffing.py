"""The parts that a station and a pool have in common: servers, the end of a shift, and failures."""

from PySide6.QtWidgets import QWidget

from engines.models.network.resources import Failures
from workbench.editors.distribution import DistributionEditor
from workbench.kinds.network.forms.levels import BY_PERIOD, BY_SHIFTS, CONSTANT, FROM_A_POOL, LevelEditor
from workbench.kinds.network.forms.parts import Settings, ShowTable, exponential
from workbench.widgets.basics import column, frame, label
from workbench.widgets.fields import Message
from workbench.widgets.options import Part, always

GROUP = "Servers"
_FAILURES = {"up": exponential(100), "down": exponential(5)}
_SHIFT_ENDS = [("Finish the job", "finish"), ("Interrupt the job", "interrupt")]
_CLOCKS = [("Always", "always"), ("Only while busy", "busy")]
_JOBS = [("Waits, and resumes", "resume"), ("Is finished first", "finish")]


def server_parts(settings: Settings, show_table: ShowTable) -> list[Part]:
    can_share = "pool" in settings.table.model_fields
    modes = [CONSTANT, BY_PERIOD, BY_SHIFTS, *[FROM_A_POOL] * can_share]
    level = LevelEditor(settings, "servers", modes, show_table)
    return [
        always("servers", level),
        settings.option(
            "shift_end",
            GROUP,
            "Interrupting at a shift's end",
            "interrupt",
            settings.choice("shift_end", lambda: _SHIFT_ENDS, "Shift end"),
            is_offered=lambda: level.mode.value in (BY_PERIOD, BY_SHIFTS),
        ),
    ]


def failures_part(settings: Settings) -> Part:
    def make() -> QWidget:
        document, place = settings.document, settings.place("failures")
        failures = Settings(document, Failures, place)
        rows = [
            label("Failures or breaks", "strong"),
            Message(document, place, below=False),
            *(DistributionEditor(document, Failures, name, place) for name in ("up", "down")),
            failures.choice("clock", lambda: _CLOCKS, "Up time runs")(),
            failures.choice("job", lambda: _JOBS, "Current job")(),
        ]
        return frame(column(*rows, spacing=5))

    return settings.option(
        "failures", GROUP, "Failures or breaks", _FAILURES, make, is_offered=lambda: not settings.get("pool")
    )
