"""The scripted decision maker. It gets the questions that a person would, and nothing else."""

import math

from engines.core.errors import InputError
from engines.core.fields import when
from engines.sampling.streams import Streams
from engines.search.questions import Answer, Ask, GoOn, Option, Question
from engines.study.schema import Study


def scripted(study: Study) -> Ask | None:
    if (script := study.decision_maker) is None:
        return None

    def utility(option: Option) -> float:
        shown = {name: estimate.mean for name, estimate in option.estimates.items()}
        if math.isnan(value := script.utility.at(shown)):
            raise InputError.at(
                ("decision_maker", "utility"), "is NaN (not a number)" + when(tuple(shown), shown)
            )
        return value

    def answer(question: Question | GoOn) -> Answer:
        if isinstance(question, GoOn):
            return "go on"
        a, b = utility(question.a), utility(question.b)
        if abs(a - b) < script.confusion * abs(script.best or 0):
            return "a" if Streams(study.seed, "script").generator(question.number).random() < 0.5 else "b"
        return "same" if a == b else "a" if a > b else "b"

    return answer
