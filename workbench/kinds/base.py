"""What the window and the reports ask of a kind of model."""

from typing import ClassVar

from engines.core.drafts import Data
from engines.core.errors import Key
from engines.models.base import Model
from workbench.editing import edits, removing, renaming
from workbench.editing.document import Document
from workbench.kinds.forms import Forms, declared_forms
from workbench.kinds.pictures import ModelAnimation, ModelPicture, NoPicture
from workbench.widgets.named_grid import NamedGrid


class Kind:
    """One kind of model in one document. As it stands it serves any kind; a subclass does better."""

    starting_model: ClassVar[Data] = {}
    """The [model] table when this kind is first chosen, without its `kind`."""
    counts: ClassVar[tuple[str, ...]] = ()
    """The keys that count something, so that a variable which is made for one is an integer."""
    is_animated: ClassVar[bool] = False
    has_stations: ClassVar[bool] = False

    def __init__(self, document: Document, model: type[Model]) -> None:
        self.document = document
        self.model = model

    def make_forms(self) -> Forms:
        """Called once, when the study first has this kind of model."""
        return declared_forms(self.document, self.model, self.counts)

    def make_picture(self) -> ModelPicture:
        """Called once too. A report asks for the picture alone."""
        return NoPicture(self.document)

    def make_animation(self) -> ModelAnimation:
        """Of a kind that `is_animated`, when that is first wanted."""
        raise NotImplementedError

    def make_stations_table(self) -> NamedGrid:
        """Likewise, of one that `has_stations`."""
        raise NotImplementedError

    def reveal(self, key: Key) -> None:
        """Forms that show one part of the model at a time turn to the part that has this key."""

    def start_afresh(self) -> None:
        """Another study of this kind has been opened."""

    @classmethod
    def rename_variable(cls, data: Data, old: str, new: str) -> Data:
        """A kind that names variables outside its expressions renames those too."""
        return renaming.rename_variable(data, old, new)

    @classmethod
    def remove_variable(cls, data: Data, name: str) -> Data:
        """Likewise."""
        return removing.remove_variable(data, name)

    @classmethod
    def resize_variable(cls, data: Data, name: str, size: int) -> Data:
        """A kind with lists that must be as long as a list variable resizes those too."""
        return edits.resize_variable(data, name, size)
