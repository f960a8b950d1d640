import copy
import math
import random

import pytest

from engines.core.drafts import with_value
from engines.study.storage import StudyFile
from tests import systems
from tests.builders import exponential
from workbench.editing.document import Document
from workbench.kinds.network.canvas import Canvas
from workbench.kinds.network.diagram import Diagram
from workbench.kinds.network.picture import NetworkPicture


def drawn(model, job_class=None):
    document = Document()
    document.open(StudyFile({"model": model}, ""), None, "test")
    diagram = Diagram(document, job_class)
    diagram.grab()  # an exception in painting fails the test
    return diagram


def notes(box):
    return [note.text for note in box.notes]


def with_a_locum():
    model = systems.nurse_clinic() | {"time_unit": "minutes"}
    model["stations"]["nurse"] |= {"when_full": "locum", "classes": {"p1": {"becomes": {"p2": 0.5}}}}
    shifts = [{"start": 0, "length": 480, "count": 2}, {"start": 400, "length": 500, "count": 1}]
    model["stations"]["locum"] = {"service": exponential(9), "shifts": shifts, "patience": exponential(30)}
    return model


@pytest.mark.parametrize("job_class", systems.JOB_TYPES)
def test_a_class_is_drawn_in_the_order_of_its_tasks(application, job_class):
    boxes = drawn(systems.job_shop(), job_class).drawing.boxes
    tasks = [station for station, _ in systems.JOB_TYPES[job_class][1]]
    assert sorted(boxes, key=lambda name: boxes[name].x()) == tasks


def test_pools_overflow_shifts_and_rates_are_told(application):
    sketch = drawn(systems.machines_and_operatives()).sketch
    assert notes(sketch.stations["reset"]) == ["served by operatives", "gives back machines"]
    assert notes(sketch.pools["machines"])[1:] == ["taken at run", "given back at reset"]
    assert sketch.pools["operatives"].load.share == pytest.approx((5 * 0.2 / 2 + 5 / 3 + 1) / 5)
    diagram = drawn(with_a_locum())
    assert [arrow.text for arrow in diagram.drawing.arrows if arrow.is_dashed] == [
        "if full",
        *["give up"] * 2,
    ]
    assert notes(diagram.sketch.stations["locum"]) == ["0–3 servers by shift"]
    assert "takes breaks" in notes(diagram.sketch.stations["nurse"])
    sketch = drawn(systems.treatment_centre("drain")).sketch
    assert sketch.ways["triage"].arrivals == "0–31.4\nper h"
    assert sketch.ways["triage"].routes == {"stabilise": "trauma", "register": "minor"}
    assert sketch.loads["cubicle"].share > 1 and not sketch.loads["cubicle"].overloaded  # it is only a day


def test_a_report_has_each_class_that_goes_its_own_way(application):
    def titles(model):
        diagram = drawn(model)
        return [
            each.title
            for each in NetworkPicture(diagram._document, Canvas(diagram._document)).snapshots("now")
        ]

    assert titles(systems.treatment_centre("cut"))[1:] == ["The routes of trauma", "The routes of minor"]
    assert titles(systems.nurse_clinic()) == ["The network now"]


def test_a_draft_in_any_shape_can_be_drawn(application):
    def keys(value, key=()):
        if key:
            yield key
        for name in (
            value if isinstance(value, dict) else range(len(value))[:2] if isinstance(value, list) else ()
        ):
            yield from keys(value[name], (*key, name))

    wrong = [
        None,
        "",
        "x +",
        "nurse",
        "1/0",
        0,
        -1,
        1e308,
        10**400,
        math.nan,
        math.inf,
        True,
        [],
        [[]],
        ["run", 3],
        {},
    ]
    wrong += [{"": {}}, {"run": [1]}]
    models = [with_a_locum(), systems.machines_and_operatives(), systems.call_centre(), systems.bank(2)]
    rng = random.Random(1)
    for _ in range(300):
        model = copy.deepcopy(rng.choice(models))
        key = rng.choice([key for key in keys(model) if key != ("kind",)])
        model = with_value(model, key, rng.choice(wrong))
        diagram = drawn(model, rng.choice([None, None, "job", "p1"]))
        assert set(diagram.drawing.boxes) == set(diagram.sketch.stations), key
