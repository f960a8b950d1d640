"""Where replications run, and the user's consent to running a study's code."""

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QLineEdit, QMessageBox

from engines import InputError, Study, Workers
from engines.core import limits
from engines.core.errors import shorten
from engines.workers.pool import default_workers
from workbench.editing.document import Document
from workbench.widgets.basics import spin_box
from workbench.widgets.dialogs import Reply, ask
from workbench.widgets.fields import Choice
from workbench.widgets.forms import Form

_PLACES = [("Threads", "threads"), ("Processes", "processes"), ("A Dask cluster", "cluster")]


class Where(Form):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.count, self.place = spin_box(0, limits.WORKERS, 0, "Workers"), Choice()
        self.count.setSpecialValueText(f"all ({default_workers()} here)")
        self.place.setAccessibleName("Run on")
        self.place.offer(_PLACES, "threads")
        self.address = QLineEdit(str(QSettings().value("scheduler") or ""), placeholderText="tcp://host:8786")
        self.address.setAccessibleName("Scheduler")
        self.add("Workers", self.count, help_text="The result is the same with any number.")
        self.add(
            "Run on", self.place, help_text="Your own code always runs in processes, here or on the cluster."
        )
        self.add("Scheduler", self.address, help_text="The cluster needs the same version of Simwright.")
        self.show_row(self.address, False)
        self.place.activated.connect(lambda: self.show_row(self.address, self.place.value == "cluster"))
        self.address.editingFinished.connect(lambda: QSettings().setValue("scheduler", self.address.text()))

    def workers(self, study: Study) -> Workers:
        """Asks first, if the study names code that has not been agreed to. Raises `InputError` on a no."""
        address = self.address.text().strip() if self.place.value == "cluster" else None
        if address == "":
            raise InputError.at((), "give the address of the cluster's scheduler, in Optimizer")
        if (code := study.code()) and code not in self._document.allowed:
            detail = f"{shorten(code, 600)}\n\nIt can do whatever you can. Go on only if you trust it."
            question, replies = "Run this study's code?", {Reply.Yes: "&Run it"}
            reply = ask(self.window(), QMessageBox.Icon.Warning, question, detail, replies, Reply.Cancel)
            if reply != Reply.Yes:
                raise InputError.at((), "its code was not run, as you chose")
            self._document.allowed.add(code)
        return Workers(self.count.value() or None, self.place.value == "processes", address, allow_code=True)
