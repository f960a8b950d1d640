"""Which whole-number method suits a study."""

import contextlib
from typing import TYPE_CHECKING

from engines.errors import InputError
from engines.methods.base import Method
from engines.methods.integer.methods import Mixed, RandomWalk
from engines.methods.integer.select_best import SelectBest

if TYPE_CHECKING:
    from engines.runs.evaluator import Evaluator
    from engines.study.schema import Study

_BUDGET_FOR_EACH = 25
_MOST_DESIGNS = 200


def choose(study: "Study", evaluator: "Evaluator") -> tuple[type[Method], str]:
    with contextlib.suppress(InputError):  # too many to list
        count = len(SelectBest.model_validate({}).points(study))
        if count <= min(evaluator.remaining // _BUDGET_FOR_EACH, _MOST_DESIGNS):
            return SelectBest, f"the budget reaches to all {count} designs"
    model = study.model
    responses = {
        name for target in study.bands for name in target.expression.names if name in model.meanings()
    }
    directions = [
        model.direction(name, variable, study.start) for name in responses for variable in study.variables
    ]
    if not Mixed.misfit(study) and any(directions) and None not in directions:
        return (
            Mixed,
            "the model knows which way each variable moves the targets, so a single run can lead the way",
        )
    return RandomWalk, "the variables are whole numbers, and the designs are too many to try them all"
