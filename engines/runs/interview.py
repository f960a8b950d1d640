"""Between a method and the person: it shuffles the sides, remembers the answers, and spots contradictions."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, get_args

import numpy as np

from engines.core.errors import InputError, Notice
from engines.core.jsonl import Record
from engines.runs.terms import Terms
from engines.sampling.streams import Streams
from engines.search.questions import Answer, Comparison, GoOn, Option, Question, Recalled, Scale, listed
from engines.study.schema import Study

_SWAPPED: dict[str, Answer] = {"a": "b", "b": "a"}


@dataclass(frozen=True)
class _Given:
    answer: Answer
    designs: tuple[str, ...]
    """Of sides A and B; none if the question was whether to go on."""
    values: tuple[tuple[float, ...], ...]
    """As they were shown, with the signs that make more better."""


class Interview:
    def __init__(self, study: Study, records: Iterable[Record] = ()) -> None:
        """`records` are those of a journal, whose answers need not be given again."""
        self._study = study
        self._given: list[_Given] = []
        self._used: list[int] = []
        """The places in `_given` of the answers that the method has had, in its order."""
        for record in (record for record in records if record["type"] == "answer"):
            try:
                self.take(record)
            except (KeyError, TypeError, ValueError, AttributeError):
                raise InputError.at((), "the journal holds an answer that cannot be read") from None

    @property
    def answered(self) -> int:
        return sum(given.answer in ("a", "b", "same") for given in self._given)

    @property
    def can_take_back(self) -> bool:
        return bool(self._given)

    def start_again(self) -> None:
        self._used = []

    def recall(self, asked: Comparison | GoOn) -> Answer | Recalled | None:
        """The answer, in the method's terms, if it has been given. So no pair is shown twice."""
        designs = () if isinstance(asked, GoOn) else (_key(asked.a.design), _key(asked.b.design))
        unused = [i for i in range(len(self._given)) if i not in self._used]
        found = [
            i
            for i in (range(len(self._given)) if designs else unused)
            if set(self._given[i].designs) == set(designs)
        ]
        if not found and isinstance(asked, Comparison) and asked.takes_any:
            found = [i for i in unused if self._given[i].designs]
        if not found:
            return None
        given = self._given[found[0]]
        self._used.append(found[0])
        if set(given.designs) != set(designs):
            return Recalled(given.values[0], given.values[1], given.answer)
        return given.answer if given.designs == designs else _SWAPPED.get(given.answer, given.answer)

    def put(self, asked: Comparison | GoOn) -> Question | GoOn:
        number = self.answered + 1
        if isinstance(asked, GoOn):
            return replace(asked, number=number)
        a, b = asked.a, asked.b
        if Streams(self._study.seed, "sides").generator(number).random() < 0.5:
            a, b = b, a
        scales = tuple(self._scale(name, asked) for name in self._study.objectives)
        best, said = self._study.spelled(asked.best), self._circle() or self._odd(asked.odd)
        return Question(number, max(asked.most, number), asked.progress, a, b, scales, best, said)

    def _scale(self, name: str, asked: Comparison) -> Scale:
        objective, pair = self._study.objectives[name], (asked.a.estimates[name], asked.b.estimates[name])
        low = min(asked.ranges[name][0], *(estimate.low for estimate in pair))
        high = max(asked.ranges[name][1], *(estimate.high for estimate in pair))
        margin = (high - low) / 10 or abs(high) / 10 or 1.0
        from_zero = min(estimate.mean for estimate in pair) >= 0 and low < high / 2
        unit = Terms.of(self._study).units.get(name, "")
        return Scale(name, unit, objective.sign < 0, 0.0 if from_zero else low - margin, high)

    @staticmethod
    def record(question: Question | GoOn, answer: Answer) -> Record:
        if answer not in question.answers:
            raise InputError.at(
                (), f"the answer must be one of {', '.join(question.answers)}, not {answer!r}"
            )
        sides: dict[str, Option] = (
            {"a": question.a, "b": question.b} if isinstance(question, Question) else {}
        )
        return {"number": question.number, "answer": answer} | {side: asdict(o) for side, o in sides.items()}

    def take(self, record: Record) -> None:
        if record["answer"] not in get_args(Answer):
            raise ValueError(record["answer"])
        if record["answer"] == "back":
            del self._given[-1:]
            return
        sides = [record[side] for side in "ab" if side in record]
        signs = {name: -objective.sign for name, objective in self._study.objectives.items()}
        values = tuple(
            tuple(sign * side["estimates"][n]["mean"] for n, sign in signs.items()) for side in sides
        )
        self._given.append(_Given(record["answer"], tuple(_key(side["design"]) for side in sides), values))

    def _numbered(self) -> list[tuple[int, _Given]]:
        return list(enumerate((given for given in self._given if given.answer in ("a", "b", "same")), 1))

    def _odd(self, positions: tuple[int, ...]) -> str:
        odd = [self._given[self._used[position]] for position in positions]
        numbers = [str(number) for number, given in self._numbered() if given in odd]
        several = len(numbers) > 1
        if not numbers:
            return ""
        return (
            f"Answer{'s' * several} {listed(numbers)} {'do' if several else 'does'} not fit with your "
            "others, so " + ("they count for less." if several else "it counts for less.")
        )

    def _circle(self) -> str:
        """The answers in the latest circle: each outcome was preferred to the next, or is at least as
        good.
        """
        strict = [(number, given) for number, given in self._numbered() if given.answer != "same"]
        order = [slice(None, None, 1 if given.answer == "a" else -1) for _, given in strict]
        designs = [given.designs[way] for (_, given), way in zip(strict, order, strict=True)]
        values = [np.array(given.values[way]) for (_, given), way in zip(strict, order, strict=True)]

        def leads(i: int, j: int) -> bool:
            return designs[i][1] == designs[j][0] or bool((values[i][1] >= values[j][0]).all())

        for last in reversed(range(len(strict))):
            paths, seen = [[last]], set()
            for path in paths:
                if leads(path[-1], last):
                    numbers = listed([str(strict[i][0]) for i in sorted(path)])
                    return f"Answers {numbers} contradict one another: together they go round in a circle."
                following = [j for j in range(last) if j not in seen and leads(path[-1], j)]
                seen.update(following)
                paths += [[*path, j] for j in following]
        return ""

    def notices(self) -> list[Notice]:
        notices = [Notice("contradiction", text)] if (text := self._circle()) else []
        if set(range(len(self._given))) - set(self._used):
            text = "Some of the journal's answers were not used: this run did not come to their designs."
            notices.append(Notice("answers-unused", text))
        return notices


def _key(design: Any) -> str:
    return json.dumps([value if isinstance(value, str) else float(value) + 0.0 for value in design.values()])
