"""The Optimizer dock: which method, what it does, and its settings."""

import itertools
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QRadioButton, QWidget

from engines import Study
from engines.core import limits
from engines.core.drafts import table_at
from engines.methods.base import Method
from engines.methods.registry import METHODS
from engines.runs.check import REPLICATIONS
from workbench.editing.document import Document
from workbench.optimize.optimizer.short_list import EDITORS
from workbench.optimize.preferences.answerer import Answerer
from workbench.running.where import Where
from workbench.text.summaries import cost
from workbench.widgets.basics import column, discard, frame, label, show_text, spin_box, tooltip
from workbench.widgets.fields import Message
from workbench.widgets.forms import Form, FormArea, help_of, section, title_of

_METHOD = ("method",)


class OptimizerPanel(FormArea):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.choices = {name: QRadioButton(method.label) for name, method in METHODS.items()}
        self.reasons = {name: label("", "muted") for name in METHODS}
        self._group = QButtonGroup(self)
        self._fitting, self._unfit = column(spacing=5), column(spacing=5)
        self._others = section("Other methods", self._unfit)
        self._order: object = None
        for name, choice in self.choices.items():
            self._group.addButton(choice)
            choice.setToolTip(tooltip(METHODS[name].does))
            choice.clicked.connect(partial(self._choose, name))
            self.reasons[name].setIndent(22)
            self._fitting.addWidget(choice)
            self._fitting.addWidget(self.reasons[name])
        self.does, self.use_when = label(), label()
        about = column(
            label("What it does", "strong"),
            self.does,
            label("When to use it", "strong"),
            self.use_when,
            margin=10,
            spacing=4,
        )

        self.answerer = Answerer(document)
        self._form = Form(document)
        self._fields: dict[str, QWidget] = {}
        self._shown: type[Method] | None = None
        seed = Form(document)
        seed.add_setting(Study, "seed", lambda: ())
        self.cost = label("", "muted")
        self._settings = column(self._form, seed, self.cost, spacing=5)

        self.replications = spin_box(2, limits.REPLICATIONS, REPLICATIONS, "Replications to simulate")
        self.where = Where(document)
        self.where.add("Simulate", self.replications, help_text="The replications that Simulate runs.")
        self.replications.setSuffix(" replications")

        content = column(
            section("Method", self._fitting),
            self.answerer,
            frame(about, "note"),
            section("Settings", self._settings),
            section("Not saved with the study", self.where),
            self._others,
            None,
            margin=10,
            spacing=12,
        )
        self.setWidget(frame(content))
        self._set_aside: dict[str, object] = {}
        """Settings of a method chosen earlier, for when it is chosen again."""
        document.changed.connect(self.refresh)
        document.replaced.connect(lambda: self._set_aside.clear())

    def _choose(self, name: str) -> None:
        fields = METHODS[name].model_fields
        settings = self._set_aside | table_at(self._document.data, _METHOD)
        kept = {key: value for key, value in settings.items() if key in fields}
        self._set_aside = {key: value for key, value in settings.items() if key not in fields}
        self._document.set(_METHOD, kept | {"name": name})

    def refresh(self) -> None:
        settings, study = table_at(self._document.data, _METHOD), self._document.study
        chosen = str(settings.get("name", "auto"))
        misfits = {name: (study and method.misfit(study)) or "" for name, method in METHODS.items()}
        self._list(misfits, chosen)
        show_text(self.cost, cost(study) if study and not misfits.get(chosen) else "")

        method = METHODS.get(chosen, METHODS["auto"])
        if method is not self._shown:
            self._build(method)
        for name, field in self._fields.items():
            self._form.show_row(
                field, method.applies(name, settings) or bool(self._document.mistake_at((*_METHOD, name)))
            )

    def _list(self, misfits: dict[str, str], chosen: str) -> None:
        """The methods that fit come first. The others are greyed out below, grouped by reason."""
        reasons = list(dict.fromkeys(misfits.values()))
        unfit = sorted(
            (n for n in METHODS if misfits[n] and n != chosen), key=lambda n: reasons.index(misfits[n])
        )
        for name, following in itertools.pairwise([*unfit, ""]):
            misfits[name] *= (
                misfits.get(following) != misfits[name]
            )  # said once, after the last that it is for
        if self._order != unfit:
            self._order = unfit
            for name in [*(name for name in METHODS if name not in unfit), *unfit]:
                for widget in (self.choices[name], self.reasons[name]):
                    (self._unfit if name in unfit else self._fitting).addWidget(widget)
            self._others.setVisible(bool(unfit))
        self._group.setExclusive(False)
        for name, choice in self.choices.items():
            choice.setChecked(name == chosen)
            choice.setEnabled(name not in unfit and not misfits[name])
            show_text(self.reasons[name], misfits[name] and f"Not for this study: {misfits[name]}.")
        self._group.setExclusive(True)

    def _add_setting(self, method: type[Method], name: str) -> QWidget:
        if name not in EDITORS:
            return self._form.add_setting(method, name, lambda: _METHOD)
        widget, message = (
            EDITORS[name](self._document),
            Message(self._document, lambda: (*_METHOD, name), below=False),
        )
        self._form.add(title_of(method, name), widget, message, help_of(method, name))
        return widget

    def _build(self, method: type[Method]) -> None:
        self._shown = method
        self.does.setText(method.does)
        self.use_when.setText(method.use_when)
        discard(self._form)
        self._form = Form(self._document)
        names = [name for name in method.model_fields if name != "name"]
        self._fields = {name: self._add_setting(method, name) for name in names}
        self._settings.insertWidget(0, self._form)
        self._form.show()
