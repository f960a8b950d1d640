"""Who sees which sheet, and in what order."""

from collections.abc import Sequence
from dataclasses import dataclass

from engines.scenarios.turing.sheets import MODEL, Sheet, SheetKind


@dataclass(frozen=True)
class Turn:
    participant: str | None
    """None stands for the whole room."""
    kind: SheetKind
    number: int
    of: int
    is_passed_on: bool = False
    """The next turn has the same sheet, which must not be revealed before then."""

    def question(self, sheet: Sheet) -> str:
        place = f"sheet {self.number} of {self.of}"
        place += ", of the jobs present through a day" * (sheet.generator == MODEL)
        if self.participant is None:
            return f"{place.capitalize()}: which is generated? Count the hands."
        return f"{self.participant}, {place}: which is generated? Click it, or press 1 to 5."


def turns(kinds: Sequence[SheetKind], participants: Sequence[str | None], is_shared: bool) -> list[Turn]:
    """Shared sheets go round one at a time. Otherwise each person does all of theirs at once."""
    numbered = list(enumerate(kinds, 1))
    if not is_shared:
        return [Turn(each, kind, number, len(kinds)) for each in participants for number, kind in numbered]
    return [
        Turn(each, kind, number, len(kinds), is_passed_on=place < len(participants))
        for number, kind in numbered
        for place, each in enumerate(participants, 1)
    ]
