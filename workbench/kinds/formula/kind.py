"""A formula in the window: a row for each response, beside a plot of one of them."""

from typing import ClassVar

from engines.core.drafts import Data
from engines.models.formula.model import Formula
from workbench.kinds.base import Kind
from workbench.kinds.forms import Forms, settings
from workbench.kinds.formula.picture import ResponsePicture
from workbench.kinds.formula.responses import NEW_RESPONSE, responses_section
from workbench.kinds.pictures import ModelPicture


class FormulaKind(Kind):
    starting_model: ClassVar[Data] = {"responses": {"y": NEW_RESPONSE}}

    def make_forms(self) -> Forms:
        replication = settings(self.document, Formula, "observations", "own_noise")
        return Forms(responses_section(self.document), replication)

    def make_picture(self) -> ModelPicture:
        return ResponsePicture(self.document)
