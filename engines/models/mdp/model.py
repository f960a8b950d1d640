"""The `mdp` model."""

import contextlib
import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr, model_validator

from engines.core import limits
from engines.core.arrays import Design, Ints
from engines.core.deferring import is_large, unless_slow
from engines.core.drafts import NOT_YET, Data
from engines.core.errors import InputError, Notice, shorten, suggestion
from engines.core.fields import Real, Unset, Whole, error_at
from engines.core.files import stamp
from engines.core.intervals import Span
from engines.core.messages import validated
from engines.models.base import CERTAIN, Notation, PolicyChanges, Request, Sample, Tick
from engines.models.capabilities import Compiled, HasPolicy, ModelWork
from engines.models.markov import tabular
from engines.models.markov.explorer import Explorer, Sampler, steps_until
from engines.models.markov.process import TabularProcess
from engines.models.markov.transitions import Transitions
from engines.models.mdp import objects
from engines.models.mdp.reading import from_rows, label, read_transitions
from engines.models.own.code import Name, NamesCode, neighbours
from engines.sampling.streams import Streams
from engines.tables.options import Dialect

MEANINGS = {"value": "The discounted sum of the rewards, from the start"}
_MOST_DISCOUNT = 0.9999  # beyond it, an endless rollout takes millions of steps
_NEGLIGIBLE, _NEGLIGIBLE_IN_PYTHON = 1e-10, 1e-5
"""The discount at which a rollout ends. A step in Python is slow, and its noise hides an error of 1e-5."""


def _label(value: object) -> str:
    if not isinstance(value, str | int | float):
        raise ValueError("must be the name of an action")
    return label(value)


class Mdp(Dialect, NamesCode, HasPolicy, Compiled):
    label = "Decision process (MDP)"
    notation = Notation(
        ("table",), word_lists=("files",), name_tables=("policy",), row_lists=("transitions",)
    )

    kind: str = "mdp"
    table: Name | None = Field(
        None, description="A file with the columns state, action, next_state, probability and reward."
    )
    transitions: tuple[tuple[Any, ...], ...] = Field(
        (), description="The same five, in rows of the study itself."
    )
    file: Name | None = Field(
        None, description="Or a Python file, with actions(state) and step(state, action, rng)."
    )
    object: Annotated[Name | None, Unset("the file itself")] = Field(
        None, description="The class or object in that file that has them."
    )
    start: Annotated[Any, Unset("the first state")] = Field(
        None, description="The state where the process begins."
    )
    discount: Real = Field(ge=0, le=1, description="What a reward is worth for each step that it is away.")
    horizon: Annotated[Whole | None, Unset("endless")] = Field(
        None, ge=1, le=limits.HORIZON, description="The steps that count. A discount of 1 needs it."
    )
    policy: Mapping[str, Annotated[str, PlainValidator(_label)]] = Field(
        {}, description="The base policy. A state that it leaves out takes its first action."
    )

    _table: Transitions | None = PrivateAttr(None)
    _rewards: Span | None = PrivateAttr(None)
    _notices: tuple[Notice, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _read(self) -> Self:
        sources = [key for key in ("table", "transitions", "file") if getattr(self, key)]
        if not sources and "transitions" in self.model_fields_set:
            raise error_at("transitions", "has no rows")
        if len(sources) != 1:
            message = "give one of table (a file of transitions), transitions (its rows) and file (Python)"
            raise error_at(sources[-1] if sources else "table", message)
        if self.discount > _MOST_DISCOUNT and not self.horizon:
            size = "of 1" if self.discount == 1 else f"above {_MOST_DISCOUNT}"
            message = f"a discount {size} needs a finite horizon; set model.horizon to the steps that count"
            raise error_at("discount", message)
        if self.file:
            self.find_source(self.file)
            return self
        found = table_of(self._folder, self.table, self.transitions, self)
        if isinstance(found, InputError):
            mistake = found.mistakes[0]
            raise error_at(str(mistake.key[0]) if mistake.key else sources[0], mistake.message)
        self._table, self._notices = found, found.notices
        self._rewards = Span(float(found.rewards.min()), float(found.rewards.max()))
        if (start := self.start_state) not in found.places:
            raise error_at("start", f"'{shorten(start)}' is not a state" + _states_like(start, found))
        if not found.actions[found.places[start]]:
            raise error_at("start", f"'{shorten(start)}' has no action, so there is nothing to choose")
        return self

    @property
    def start_state(self) -> str:
        return self.known_table.states[0] if self.start is None else label(self.start)

    @property
    def known_table(self) -> Transitions:
        assert self._table, "only a table has one, and no method is shown it"
        return self._table

    def tabulated(self) -> TabularProcess | None:
        if not self._table:
            return None
        start = self._table.places[self.start_state]
        return TabularProcess(self._table, start, self.places({}), self.discount, self.horizon)

    def policy_changes(self, actions: Mapping[str, Any]) -> PolicyChanges:
        return PolicyChanges({state: label(action) for state, action in actions.items()})

    def blinded(self) -> Self:
        blind = self.model_copy(update={"table": None, "transitions": (), "file": None, "object": None})
        blind._table = None
        return blind

    def meanings(self) -> dict[str, str]:
        return MEANINGS

    def code(self) -> str | None:
        return self.file and f"{self.object or 'the MDP'} in {(self._folder / self.file).resolve()}"

    def shipped(self) -> list[Path]:
        return super().shipped() + (neighbours(self._folder / self.file) if self.file else [])

    def notices(self, x: Design, sample: Sample | None = None) -> list[Notice]:
        return list(self._notices)

    def check(self, x: Design) -> None:
        if self._table:
            self.places({})

    def places(self, changes: Mapping[str, str]) -> Ints:
        """The base policy with some changes, as the place of each state's action among its own."""
        table = self.known_table
        places = np.zeros(len(table.states), np.int64)
        for given, action in {**self.policy, **changes}.items():
            key, state = (
                ("model", "policy", given),
                table.places.get(given if given in table.places else label(given)),
            )
            if state is None:
                raise InputError.at(key, "is not a state" + _states_like(given, table))
            if action not in (offered := table.actions[state]):
                ending = suggestion(action, offered) or ": it is terminal"
                raise InputError.at(key, f"'{shorten(action)}' is not an action of this state{ending}")
            places[state] = offered.index(action)
        return places

    def simulate(self, request: Request, tick: Tick) -> Sample:
        """A replication is one rollout from the start, until the discount has made the rest negligible."""
        sampler: tabular.TableSampler | objects.ObjectSampler
        if self._table:
            sampler, rest, at_once = self._sampler(request.policy.actions), _NEGLIGIBLE, tabular.STEPS_AT_ONCE
        else:
            sampler, rest, at_once = (
                objects.ObjectSampler(self.declared(request.policy.actions)),
                _NEGLIGIBLE_IN_PYTHON,
                objects.STEPS_AT_ONCE,
            )
        steps = min(self.horizon or math.inf, steps_until(self.discount, rest))
        seeds, size, parts = request.streams.seeds(request.replications), max(1, at_once // int(steps)), []
        for first in range(0, len(seeds), size):
            tick(first)
            parts.append(sampler.returns(seeds[first : first + size], int(steps)))
        counts = {CERTAIN: len(seeds)} if sampler.is_certain else {}
        return Sample({"value": np.concatenate(parts)}, counts=counts, size=len(seeds))

    def unseen(self, response: str, value: float, x: Design) -> Span | None:
        """As if the table's lowest reward, or its highest, came at every step."""
        if self._rewards is None:
            return None
        steps = self.horizon or math.inf
        weight = steps if self.discount == 1 else (1 - self.discount**steps) / (1 - self.discount)
        return Span(weight * min(self._rewards.low, 0), weight * max(self._rewards.high, 0))

    def declared(self, changes: Mapping[str, str]) -> objects.Declared:
        """Of a process in a Python file, with some changes to its base policy."""
        assert self.file
        file, policy = self.source_name(self.file), {**self.policy, **changes}
        return objects.Declared(
            self.folder, file, self.object, self.start, self.discount, self.timeout, policy
        )

    def _sampler(self, changes: Mapping[str, str]) -> tabular.TableSampler:
        table = self.known_table
        return tabular.TableSampler(
            table, [table.places[self.start_state]], self.places(changes), self.discount
        )

    def explorer(
        self, rng: np.random.Generator, charge: Callable[[int], None], call: Callable[[ModelWork, Any], Any]
    ) -> Explorer:
        sampler: Sampler = self._sampler({}) if self._table else partial(call, objects.sample)
        at_once = (tabular if self._table else objects).STEPS_AT_ONCE
        return Explorer(sampler, self.discount, self.horizon, rng, charge, at_once)

    @classmethod
    def draft_meanings(cls, table: Data) -> dict[str, str]:
        """None to offer, as the question is always the same."""
        return {}

    @classmethod
    def warm_ups(cls) -> list[Callable[[], Any]]:
        return [cls._warm_up]

    @classmethod
    def _warm_up(cls) -> None:
        process = validated(cls, {"discount": 0.5, "transitions": [[0, 0, 0, 1, 0]]})
        process.simulate(Request({}, Streams(0, "check"), range(1), ()), lambda done: None)


def _states_like(name: str, table: Transitions) -> str:
    return suggestion(name, table.states[:2000])


def draft_transitions(table: Data, folder: Path) -> Transitions | None:
    """Those of a half-written [model] table, if they can be read already."""
    with contextlib.suppress(*NOT_YET):
        dialect = validated(Dialect, {key: table[key] for key in Dialect.model_fields if key in table})
        found = table_of(folder, table.get("table"), table.get("transitions", ()), dialect)
        return None if isinstance(found, InputError) else found
    return None


def table_of(folder: Path, file: str | None, rows: Any, dialect: Dialect) -> Transitions | InputError:
    if not file:
        try:
            return from_rows(rows)
        except InputError as error:
            return error
    plain = Dialect.model_construct(**{name: getattr(dialect, name) for name in Dialect.model_fields})
    asked = (folder / file, stamp(folder / file), plain)
    return unless_slow(lambda: _read_table(*asked), asked, is_large(folder / file))


# The window validates at every keystroke, so a file is read again only when it has changed.
@lru_cache(maxsize=4)
def _read_table(path: Path, stamp: object, dialect: Dialect) -> Transitions | InputError:
    try:
        return read_transitions(path, dialect)
    except InputError as error:
        return error.with_traceback(None)
