"""From plain tables to a `Study`, or to a list of mistakes that each name a key and a cause."""

import contextlib
import json
import math
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from engines.core import limits
from engines.core.drafts import NOT_YET, Data, value_at
from engines.core.errors import InputError, Key, Mistake, shorten, suggestion
from engines.core.expressions import Expression
from engines.core.fields import when
from engines.core.grammar import is_plain_name, tokenize
from engines.core.lists import Lists, design_lists, lengths, split_index
from engines.core.messages import validated
from engines.models.base import Model
from engines.models.capabilities import HasPolicy
from engines.models.registry import MODELS
from engines.search.variables import Variable, attributes_of, parts_of
from engines.study.schema import FORMAT, Study

_LIST_MEAN = "; for the mean of a list's parts, divide its sum by their number"


def parse_study(data: Mapping[str, Any], folder: str | PathLike[str] = ".") -> Study:
    """Check tables laid out as in a study file, whose paths start at `folder`. Raises `InputError`."""
    return parse_with(data, Path(folder).absolute())


def parse_with(data: Mapping[str, Any], folder: Path, **context: object) -> Study:
    """`context` is for the tables' validators."""
    check_outline(data)
    context["variables"] = list(_table(data, "variables"))
    variables = draft_variables(data)
    context["attributes"] = attributes_of(variables)
    context["lists"] = _lists(data, folder, context, design_lists(variables))
    study = validated(Study, _with_implied(data), folder, **context).with_constraints_sorted()
    # Each stage may rely on the ones before it.
    for stage in (
        _misplaced_statistics,
        _bare_choices,
        _names,
        _idle_statistics,
        _constraints,
        _targets,
        _start,
    ):
        if mistakes := list(stage(study)):
            raise InputError(*mistakes)
    study._folder = folder
    study._source = json.dumps(data, default=dict)
    return study


def model_kind(data: Mapping[str, Any]) -> str:
    return str(value_at(dict(data), ("model", "kind"))).strip().lower()


def model_class(data: Mapping[str, Any]) -> type[Model]:
    """Of a draft. If its kind is not known, only what all models have in common."""
    return MODELS.get(model_kind(data), Model)


def draft_variables(data: Mapping[str, Any]) -> dict[str, Variable]:
    """Those that a draft declares without a mistake."""
    parts: dict[str, Variable] = {}
    for name, table in _table(data, "variables").items():
        with contextlib.suppress(*NOT_YET):
            parts |= parts_of(name, table)
    return parts


def _table(data: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    table = data.get(key)
    return table if isinstance(table, Mapping) else {}


def _lists(data: Mapping[str, Any], folder: Path, context: Mapping[str, object], lists: Lists) -> Lists:
    """Expressions are written out as they are read, so the lists must be known first.

    `lists` are those of variables. Those of responses are known only from the model, which is read ahead if
    the question may use one.
    """
    question = [data.get(part) for part in ("targets", "constraints", "objectives")]
    names = [split_index(name) for name in _names_in(question)]
    if asked := [name for name, index in names if index == "*" and name not in lists]:
        with contextlib.suppress(*NOT_YET):
            model = validated(MODELS[model_kind(data)], data["model"], folder, lists=lists, **context)
            return {**model.response_lists(asked, lists), **lists}
    return lists


def _names_in(value: object) -> Iterator[str]:
    """Of every text in a part of a draft."""
    if isinstance(value, str):
        yield from (each.text for each in tokenize(value[: limits.EXPRESSION_LENGTH]) if each.kind == "name")
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _names_in(item)


def _with_implied(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A model with a policy asks one thing only."""
    if not issubclass(model_class(data), HasPolicy):
        return data
    for key in ("variables", "objectives", "targets", "constraints"):
        if data.get(key):
            message = "an MDP takes none: what is chosen is its policy, for the highest value"
            raise InputError(Mistake((key,), message, unknown_key=True))
    return {**data, "objectives": {"value": {"maximize": "value"}}}


def study_data(study: Study) -> Data:
    """The tables that `study` was made from. An infinite bound is left out, which means the same."""
    data: Data = json.loads(study._source)
    for variable in data.get("variables", {}).values():
        for end in ("lower", "upper"):
            if variable.get(end) in (None, math.inf, -math.inf):
                variable.pop(end, None)
    return data


def check_outline(data: Mapping[str, Any]) -> None:
    """Refuse what cannot even be edited: a newer format, or tables nested past the limit."""
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError.at(
            ("format",),
            f"{version} is newer than this Simwright, which reads format {FORMAT}; please upgrade",
        )
    level: list[Any] = [data]
    for _ in range(limits.STUDY_NESTING):
        inner = (item.values() if isinstance(item, Mapping) else item for item in level)
        level = [item for items in inner for item in items if isinstance(item, Mapping | list | tuple)]
    if level:
        raise InputError.at((), f"the study is nested deeper than the limit of {limits.STUDY_NESTING} levels")


def _unknown(key: Key, used: tuple[str, ...], known: Collection[str], study: Study) -> Iterator[Mistake]:
    for name in used:
        if name in known:
            continue
        whole, index = split_index(name)
        if name in study.responses:
            yield Mistake(key, f"'{name}' is a response; only variables can be used here")
        elif (choice := name.partition(".")[0]) in study.options and choice != whole:
            yield Mistake(key, _unknown_attribute(choice, name.partition(".")[2], study))
        elif index == "*" and known is study.variables and whole not in study.declared_variables:
            yield Mistake(key, f"'{shorten(whole)}' is not a list variable; only variables can be used here")
        elif whole not in study.declared_variables and (cure := study.model.absence(name)):
            yield Mistake(key, f"there is no response '{shorten(name)}' yet; {cure}")
        elif index and (length := lengths(known).get(whole)):
            one = f"one number is needed here, such as {whole}[1] or sum({whole}[*])"
            fault = one if index == "*" else f"there is no {name}"
            yield Mistake(key, f"'{whole}' is a list, from 1 to {length}; {fault}")
        elif index and whole in known:
            yield Mistake(key, f"'{whole}' is one number, and not a list")
        elif index == "0":
            yield Mistake(key, f"there is no {shorten(name)}, as the parts of a list are counted from 1")
        else:
            message = f"unknown name '{shorten(name)}'" + suggestion(name, known)
            yield Mistake(key, message, unknown_name=name if is_plain_name(name) else None)
        return


def _unknown_attribute(choice: str, attribute: str, study: Study) -> str:
    variable = study.variables[choice]
    cure = "; give them that attribute, with a number for each"
    return f"the options of {choice} have no '{shorten(attribute)}'" + (
        suggestion(attribute, variable.attributes) or cure
    )


def _bare_choices(study: Study) -> Iterator[Mistake]:
    """The number of an option depends on the order of a list that has none."""
    if not study.options:
        return
    places = [(key, each) for key, each in study.expressions() if key[0] != "decision_maker"]
    for key, relation in (*study.keyed("constraints"), *study.keyed("targets")):
        places += [(key, side) for side in relation.sides]
    found = {key: name for key, each in places for name in sorted(each.numeric_names & study.options.keys())}
    for key, name in found.items():
        attribute = next(iter(study.variables[name].attributes), None)
        cure = f"use an attribute, such as {name}.{attribute}"
        if not attribute:
            cure = f"give its options an attribute, and use that, as in {name}.price"
        yield Mistake(key, f"'{name}' is a choice, and not a number; {cure}")


def _misplaced_statistics(study: Study) -> Iterator[Mistake]:
    places = list(study.model.expressions(("model",)))
    places += [(key, side) for key, each in study.keyed("constraints") for side in each.sides]
    if study.decision_maker:
        places.append((("decision_maker", "utility"), study.decision_maker.utility))
    functions = {key: each.function for key, expression in places for each in expression.statistics.values()}
    for key, function in functions.items():
        message = f"{function} works across replications, so it can be used only in an objective or a target"
        yield Mistake(key, message + _LIST_MEAN * (function == "mean" and _has_list(study)))


def _idle_statistics(study: Study) -> Iterator[Mistake]:
    places: list[tuple[Key, Expression]] = [
        (("objectives", name, each.sense), each.expression) for name, each in study.objectives.items()
    ]
    for key, target in study.keyed("targets"):
        places += [(key, side) for side in target.cases[0].sides]
    for key, expression in places:
        for function, _, argument in expression.statistics.values():
            if all(name in study.variables for name in argument.names):
                message = f"{function} works across replications, so it needs a response inside it"
                yield Mistake(key, message + _LIST_MEAN * (function == "mean" and _has_list(study)))
                return


def _has_list(study: Study) -> bool:
    return bool(lengths(study.variables))


def _names(study: Study) -> Iterator[Mistake]:
    responses = study.responses
    everything = {**study.variables, **responses}
    unknown = partial(_unknown, study=study)
    for name in study.declared_variables:
        if name in responses:
            yield Mistake(("variables", name), "is already the name of a response")
    for name, attribute in attributes_of(study.variables).items():
        if name in responses:
            yield Mistake(("variables", attribute.choice), f"{name} is already the name of a response")
    for key, expression in study.model.expressions(("model",)):
        yield from unknown(key, expression.names, study.variables)
    for key, target in study.keyed("targets"):
        yield from unknown(key, target.names, everything)
    for name, objective in study.objectives.items():
        expression = objective.expression
        yield from unknown(("objectives", name, objective.sense), expression.names, everything)
        if name in responses and (expression.names != (name,) or len(expression.program) > 1):
            yield Mistake(("objectives", name), "is already the name of a response")
    for name in study.decision_maker.utility.names if study.decision_maker else ():
        if name not in study.objectives:
            message = f"'{shorten(name)}' is not an objective" + suggestion(name, study.objectives)
            yield Mistake(("decision_maker", "utility"), message)


def _constraints(study: Study) -> Iterator[Mistake]:
    for key, constraint in study.keyed("constraints"):
        linear = [side for case in constraint.cases for side in case.sides if side.is_linear]
        if not constraint.names:
            fault = "names no variable"
        elif constraint.tolerance is not None:
            fault = "only a target takes a tolerance; write a band, such as 2.9 <= a + b <= 3.1"
        elif not all(math.isfinite(side.at(study.stated_start)) for side in linear):
            fault = "is not a finite number; is there a division by zero?"
        else:
            continue
        yield Mistake(key, fault)
        return
    region = study.stated_region
    if len(region.curves) > limits.CURVES:
        message = f"{len(region.curves):,} comparisons are not linear, past the limit of {limits.CURVES}"
        yield Mistake(("constraints",), message)
    elif not study.broken_by(region.vector(study.stated_start)):
        return
    elif region.polyhedron.is_empty():
        yield _conflict(study)
    elif broken := study.broken_by(region.vector(study.start)):
        key, constraint = study.keyed("constraints")[broken[0]]
        if region.curves:
            others = " and the other constraints" * (len(study.constraints) > 1)
            message = f'no design was found that keeps "{shorten(constraint.text)}"{others}, within the '
            yield Mistake(key, message + "variables' bounds; if you know one, make it the start")
        else:
            yield Mistake(key, "no integers keep all the constraints, within the variables' bounds and steps")


def _targets(study: Study) -> Iterator[Mistake]:
    if (count := sum(len(target.cases) for target in study.targets)) > limits.TARGET_PARTS:
        yield Mistake(
            ("targets",), f"the lists make {count:,} targets, past the limit of {limits.TARGET_PARTS:,}"
        )
    for key, target in study.keyed("targets"):
        if not target.names:
            yield Mistake(key, "names no response or variable")
        elif not all(side.names or math.isfinite(side.at({})) for side in target.sides):
            yield Mistake(key, "is not a finite number; is there a division by zero?")


def _conflict(study: Study) -> Mistake:
    """Name a few constraints that already contradict one another."""
    rows = list(range(len(study.stated_region.rows)))
    size = len(rows)
    while size := size // 2:
        for part in [rows[i : i + size] for i in range(0, len(rows), size)][:20]:
            rest = [row for row in rows if row not in part]
            if study.stated_region.polyhedron.with_rows(rest).is_empty():
                rows = rest
    *others, last = sorted({study.row_owners[row] for row in rows})
    quoted = ", ".join(f'"{shorten(study.constraints[i].text)}"' for i in others[:5])
    text = f'"{shorten(study.constraints[last].text)}"'
    message = f"{text} and {quoted} cannot all hold" if others else f"{text} cannot hold"
    return Mistake(study.keyed("constraints")[last][0], message + " within the variables' bounds")


def _start(study: Study) -> Iterator[Mistake]:
    try:
        study.model.check(study.start)
    except InputError as error:
        yield from error.mistakes
    # Responses are not known yet, but NaN whatever they are can be told now.
    asked = [name for name in study.names_asked if name in study.responses]
    trials = np.random.default_rng(0).lognormal(0, 8, (len(asked), 200))
    values = {**dict(zip(asked, trials, strict=True)), **study.start}
    for name, objective in study.objectives.items():
        expression = objective.expression
        if (
            len(set(expression.names) - set(study.start)) < 2
            and not expression.statistics
            and not np.isfinite(expression.evaluate(values)).any()
        ):
            message = "is not a finite number (NaN or infinite)"
            message += when(expression.names, study.start, study.options)
            yield Mistake(("objectives", name, objective.sense), message)
