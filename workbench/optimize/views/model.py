"""The Model tab: the picture of the study's kind of model."""

from PySide6.QtWidgets import QStackedWidget

from workbench.editing.document import Document
from workbench.kinds.base import Kind
from workbench.kinds.pictures import ModelPicture
from workbench.kinds.registry import Kinds


class ModelView(QStackedWidget):
    def __init__(self, document: Document, kinds: Kinds) -> None:
        super().__init__()
        self._kinds = kinds
        self._pictures: dict[Kind, ModelPicture] = {}
        document.changed.connect(self.refresh)

    @property
    def picture(self) -> ModelPicture:
        kind = self._kinds.current
        if kind not in self._pictures:
            self._pictures[kind] = kind.make_picture()
            self.addWidget(self._pictures[kind])
        return self._pictures[kind]

    def refresh(self) -> None:
        self.picture.refresh()
        self.setCurrentWidget(self.picture)
