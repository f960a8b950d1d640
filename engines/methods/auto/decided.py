"""A method that `auto` has picked, with the reason that it gives."""

from typing import NamedTuple

from engines.methods.base import Method, Search
from engines.search.evaluator import Evaluator
from engines.search.events import Chosen


class Decided(NamedTuple):
    method: type[Method]
    reason: str

    @property
    def event(self) -> Chosen:
        name = self.method.model_fields["name"].default
        return Chosen(name, f"auto chose {name}: {self.reason}.")

    def search(self, evaluator: Evaluator) -> Search:
        yield self.event
        return (yield from self.method.model_validate({}).search(evaluator.problem, evaluator))
