"""Admission to a queue. A state is the number of customers inside, and who is at the door."""

import numpy as np

State = tuple[int, str]
FEES = {"regular": 6.0, "premium": 15.0}
ROOM = 10
COST_OF_WAITING = 0.5  # for each customer and step


class Desk:
    start: State = (0, "regular")

    def actions(self, state: State) -> list[str]:
        inside, at_the_door = state
        if at_the_door == "nobody":
            return ["wait"]
        return ["admit", "refuse"] if inside < ROOM else ["refuse"]

    def step(self, state: State, action: str, rng: np.random.Generator) -> tuple[State, float]:
        inside, at_the_door = state
        fee = FEES[at_the_door] if action == "admit" else 0.0
        inside += action == "admit"
        # The same draws whatever the action, so that two policies meet the same customers.
        service, arrival = rng.random(), rng.random()
        if inside and service < 0.45:
            inside -= 1
        at_the_door = "premium" if arrival < 0.2 else "regular" if arrival < 0.7 else "nobody"
        return (inside, at_the_door), fee - COST_OF_WAITING * inside
