"""Sampling an MDP that the user wrote in Python. This runs in a worker process."""

import enum
import random
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from engines.core import limits
from engines.core.arrays import Floats
from engines.core.errors import RunError, shorten, suggestion
from engines.models.markov.explorer import NO_PATHS, Discovery
from engines.models.markov.state import Behaviour, Order, Paths
from engines.models.mdp.reading import label
from engines.models.own.code import failure, is_untouched, load
from engines.workers import inside

STEPS_AT_ONCE = 20_000


class Declared(NamedTuple):
    """What the study says of the process."""

    folder: Path
    file: str
    object: str | None
    start: Any
    discount: float
    timeout: float
    policy: Mapping[str, str]


class _Text(str):
    __repr__ = str.__str__


def _fields(thing: Any) -> Any:
    """Of a dataclass or a named tuple."""
    return getattr(thing, "__dataclass_fields__", None) or getattr(thing, "_fields", None)


def _plain(thing: Any) -> Any:
    """Equal states must read alike, whether they hold 2, 2.0 or numpy's 2."""
    if type(thing) in (tuple, list):
        return tuple(map(_plain, thing))
    if isinstance(thing, frozenset):  # whose own order depends on how it was made
        return _Text("{" + ", ".join(sorted(repr(_plain(each)) for each in thing)) + "}")
    if "frozenset" in repr(thing) and (names := _fields(thing)):
        parts = (f"{name}={_plain(getattr(thing, name))!r}" for name in names)
        return _Text(f"{type(thing).__name__}({', '.join(parts)})")
    thing = thing.item() if isinstance(thing, np.generic) else thing
    return int(thing) if isinstance(thing, float) and thing.is_integer() else thing


def name_of(thing: Any) -> str:
    if str(thing) == object.__repr__(thing):
        message = f"A state or action of type {type(thing).__name__} has no name to report."
        raise RunError(f"{message} Use numbers, text, tuples or frozen dataclasses.", True)
    return thing.name if isinstance(thing, enum.Enum) else label(_plain(thing))


def _tight(name: str) -> str:
    return name.replace(" ", "") if name.startswith("(") else name


class ObjectSampler:
    def __init__(self, model: Declared) -> None:
        self._model, self._policy = model, {_tight(state): action for state, action in model.policy.items()}
        self._process = load(model.folder / model.file, model.object, "object", model.timeout)
        self._numbers: dict[Any, int] = {}
        self._states: list[Any] = []
        self._actions: list[list[Any]] = []
        self._first, self._names = [0], set[str]()
        self.found: list[Discovery] = []
        self._told = 0
        self.is_certain = False
        """Whether the latest rollout drew no random number."""
        inside.watch.begin("at its start", model.timeout)
        try:
            self._process = self._process() if isinstance(self._process, type) else self._process
            for method in ("actions(state)", "step(state, action, rng)"):
                if not callable(getattr(self._process, method.partition("(")[0], None)):
                    hint = "; name the object that has it in model.object" * (not model.object)
                    raise RunError(f"{model.object or model.file} has no {method}{hint}.", True)
            start = getattr(self._process, "start", None) if model.start is None else _plain(model.start)
            if start is None:
                raise RunError("The MDP has no start: give model.start, or the object a start.", True)
            self._add(start() if callable(start) else start)
        except RunError:
            raise
        except BaseException as error:
            raise failure(error, "at its start", model.folder) from None
        if not self._actions[0]:
            raise RunError(f"The start, {self.found[0].state}, has no action.", True)

    def _add(self, state: Any) -> int:
        try:
            hash(state)
        except TypeError:
            raise RunError(
                f"The state {shorten(repr(state))} can change, as a list can; use a tuple.", True
            ) from None
        name, offered = name_of(state), self._process.actions(state)
        actions = (
            [] if offered is None else [a for a, _ in zip(offered, range(limits.ACTIONS + 1), strict=False)]
        )
        if isinstance(offered, set | frozenset):  # whose order differs from process to process
            actions.sort(key=name_of)
        names = list(map(name_of, actions))
        if name in self._names or len(set(names)) < len(names):
            what = (
                "Two different states are"
                if name in self._names
                else "Two actions have one name in the state"
            )
            raise RunError(f"{what} '{shorten(name)}'.", True)
        if len(actions) > limits.ACTIONS:
            raise RunError(
                f"The state {shorten(name)} has more actions than the limit of {limits.ACTIONS:,}.", True
            )
        base = self._policy.get(_tight(name))
        if base is None and actions and callable(getattr(self._process, "policy", None)):
            base = name_of(self._process.policy(state))
        if actions and base is not None and base not in names:
            message = f"The policy takes '{shorten(base)}' in state {shorten(name)}, which has no such action"
            raise RunError(message + suggestion(base, names), True)
        self._numbers[state] = len(self._states)
        self._states.append(state)
        self._actions.append(actions)
        self._first.append(self._first[-1] + len(actions))
        self._names.add(name)
        self.found.append(Discovery(name, names, names.index(base) if base in names else 0))
        return len(self._states) - 1

    def __call__(self, order: Order | None) -> tuple[Paths, list[Discovery]]:
        paths = self._roll(order) if order else NO_PATHS
        new, self._told = self.found[self._told :], len(self.found)
        return paths, new

    def returns(self, seeds: list[int], steps: int) -> Floats:
        """Of the base policy from the start."""
        states = np.zeros(len(seeds), np.int64)
        order = Order(states, states + self.found[0].base, np.array(seeds), Behaviour(states[:0]), steps)
        return self._roll(order).returns

    def _roll(self, order: Order) -> Paths:
        model, found, roams = self._model, self.found, order.behaviour.roams
        choices, ladder = order.behaviour.choices.tolist(), order.behaviour.cumulative.tolist()
        steps: list[tuple[int, int, float]] = []
        firsts, returns, discount, timeout = [], [], model.discount, model.timeout
        for state, action, seed in zip(*(each.tolist() for each in order[:3]), strict=True):
            inside.watch.begin(f"in a rollout from state {found[state].state}, with seed {seed}", timeout)
            rng, draw, total, weight = np.random.default_rng(seed), random.Random(seed).random, 0.0, 1.0
            firsts.append(len(steps))
            for _ in range(order.steps):
                following, reward = self._step(state, action, rng, seed)
                steps.append((self._first[state] + action, following, reward))
                state, total, weight = following, total + weight * reward, weight * discount
                if not (width := len(self._actions[state])):
                    break
                if state >= len(choices):
                    action = int(draw() * width) if roams else found[state].base
                elif (action := choices[state]) < 0:
                    low = self._first[state]
                    action = bisect_right(ladder, draw(), low, low + width - 1) - low
            returns.append(total)
        self.is_certain = is_untouched(rng, seed)
        pairs, nexts, rewards = map(np.array, zip(*steps, strict=True))
        return Paths(pairs, nexts, rewards, np.array(firsts), np.array(returns))

    def _step(self, state: int, action: int, rng: np.random.Generator, seed: int) -> tuple[int, float]:
        try:
            outcome = self._process.step(self._states[state], self._actions[state][action], rng)
            try:
                following, reward = outcome
                if abs(reward) <= limits.MAGNITUDE:
                    return self._numbers[following], float(reward)
            except KeyError:
                return self._add(following), float(reward)
            except (TypeError, ValueError):
                if (
                    isinstance(outcome, tuple)
                    and len(outcome) == 2
                    and isinstance(outcome[0], list | dict | np.ndarray)
                ):
                    self._add(outcome[0])
        except RunError:
            raise
        except BaseException as error:
            raise failure(error, self._doing(state, action, seed), self._model.folder) from None
        said = f"step gave {shorten(repr(outcome))} {self._doing(state, action, seed)}"
        raise RunError(f"The MDP's {said}; it must give (next_state, reward), with a finite reward.", True)

    def _doing(self, state: int, action: int, seed: int) -> str:
        found = self.found[state]
        return f"in state {shorten(found.state)}, action {shorten(found.actions[action])}, with seed {seed}"


_sampler: ObjectSampler | None = None


class _Declares(Protocol):
    def declared(self, changes: Mapping[str, str]) -> Declared: ...


def sample(model: _Declares, order: Order | None) -> tuple[Paths, list[Discovery]]:
    """The states stay in this process, which alone knows what they are."""
    global _sampler
    if order is None or _sampler is None:
        _sampler = ObjectSampler(model.declared({}))
    return _sampler(order)
