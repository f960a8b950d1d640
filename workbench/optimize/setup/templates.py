"""What a new study starts as, and what becomes of a study when its kind of model is changed."""

import copy
from collections.abc import Mapping

from engines.core.drafts import Data, table_at, with_value
from engines.core.grammar import quote
from engines.models.capabilities import HasPolicy
from engines.study.drafts import draft_meanings
from engines.study.validation import model_class
from workbench.kinds.registry import KINDS, kind_class

_QUESTION = ("variables", "objectives", "targets", "constraints")


def blank_study() -> Data:
    model = _starting_model(next(iter(KINDS)))
    return {
        "format": 1,
        "seed": 1,
        "variables": {},
        "objectives": {"cost": {"minimize": main_response({"model": model})}},
        "model": model,
        "method": {"name": "auto", "budget": 1000},
    }


def _starting_model(kind: str) -> Data:
    return {"kind": kind, **copy.deepcopy(kind_class(kind).starting_model)}


def main_response(data: Data) -> str:
    return quote(next(iter(draft_meanings(data)), "cost"))


def has_own_question(data: Data) -> bool:
    """A model with a policy asks for the best one, so its study has no variables or objectives."""
    return issubclass(model_class(data), HasPolicy)


def with_kind(data: Data, kind: str, earlier: Mapping[str, Data]) -> Data:
    """Another model under the same question. `earlier` has the study as it last was with each kind.

    An objective of just the main response follows the model.
    """
    model = earlier.get(kind, {}).get("model") or _starting_model(kind)
    if has_own_question(data) or has_own_question({"model": model}):
        data = _with_earlier_question(data, kind, earlier)
    changed = with_value(data, ("model",), model)
    for name, objective in table_at(data, ("objectives",)).items():
        if objective == {"minimize": main_response(data)}:
            changed = with_value(changed, ("objectives", name, "minimize"), main_response(changed))
    return changed


def _with_earlier_question(data: Data, kind: str, earlier: Mapping[str, Data]) -> Data:
    """The question and the method cannot go to or from a model with a policy, so take up earlier ones."""
    with_questions = [study for study in earlier.values() if not has_own_question(study)]
    asked = earlier.get(kind) or (with_questions[-1] if with_questions else blank_study())
    question = {key: asked[key] for key in _QUESTION if key in asked}
    if has_own_question({"model": {"kind": kind}}):
        question = {}
    method = earlier.get(kind, {}).get("method") or blank_study()["method"]
    rest = {key: value for key, value in data.items() if key not in _QUESTION}
    return rest | question | {"model": asked["model"], "method": method}
