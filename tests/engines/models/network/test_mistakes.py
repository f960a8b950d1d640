"""A mistake in a network is marked at its own key."""

import pytest

from engines import InputError
from engines.core import limits
from engines.core.errors import key_text
from tests.builders import constant, example, exponential
from tests.checks import refusal
from tests.random_networks import built
from tests.systems import model, poisson

TIME = exponential(1)
TWO = {"classes": {"x": {}, "y": {}}}
BEDS = {"pools": {"beds": {"servers": 2}}}


def shift(start, length):
    return {
        "shifts": [{"start": 0, "length": 30, "count": 1}, {"start": start, "length": length, "count": 1}]
    }


def names(count):
    return {f"n{number}": {} for number in range(count)}


# The desk's settings, the model's, the key that is marked, and some words of the message.
MISTAKES = [
    ({"arrivals": poisson([1, 2, 3]), "servers": [1, 2]}, {}, "desk.servers", "has 2 periods"),
    ({"servers": [1, 2, 3]}, {"pools": {"beds": {"servers": [1, 2]}}}, "pools.beds.servers", "has 2 periods"),
    ({"servers": [1, 2]}, {"period": None}, "desk.servers", "model.period"),
    ({"servers": [1, -1, 1]}, {}, "desk.servers[2]", "at least 0"),
    ({"servers": [1, 1.5, 1]}, {}, "desk.servers[2]", "1.5"),
    ({"arrivals": poisson([1, -2, 3])}, {}, "desk.arrivals.rate[2]", "at least 0"),
    ({"arrivals": poisson([0, 0, 0])}, {}, "desk.arrivals.rate", "nobody arrives"),
    ({"servers": [1, 2]}, {"cycle": 30}, "cycle", "whole number of times"),
    (shift(30, 5), {}, "desk.shifts[2].start", "outside the day"),
    (shift(25, 10), {}, "desk.shifts[2].length", "outside the day"),
    (shift(0, 31), {}, "desk.shifts[2].length", "longer than the day"),
    (shift(0, 5) | {"servers": 2}, {}, "desk.shifts", "in place of servers"),
    ({"mix": {"x": 0.5, "z": 0.5}}, TWO, "desk.mix.z", "no class 'z'"),
    ({"classes": {"z": {}}}, TWO, "desk.classes.z", "no class 'z'"),
    ({"classes": {"x": {"becomes": {"z": 1}}}}, TWO, "desk.classes.x.becomes.z", "no class 'z'"),
    ({"classes": {"x": {"next": {"dusk": 0.5}}}}, TWO, "desk.classes.x.next.dusk", "did you mean 'desk'"),
    ({"mix": {"x": 0.5, "y": 0.4}}, TWO, "desk.mix", "0.9, and must make 1"),
    ({"mix": {"x": 0.5, "y": 0.6}}, TWO, "desk.mix", "1.1, and must make 1"),
    ({"classes": {"x": {"becomes": {"x": 0.6, "y": 0.6}}}}, TWO, "desk.classes.x.becomes", "more than 1"),
    ({"pool": "bed"}, BEDS, "desk.pool", "did you mean 'beds'"),
    ({"take": "bed"}, BEDS, "desk.take", "did you mean 'beds'"),
    ({"give_back": "bed"}, {}, "desk.give_back", "declare it under model.pools"),
    ({"give_back": "beds"}, BEDS, "desk.give_back", "no station takes"),
    ({"pool": "beds", "servers": 2}, BEDS, "desk.servers", "belongs to the pool"),
    ({}, {"pools": {"desk": {}}}, "pools.desk", "name of a station"),
    ({"take": "beds", "next": {"desk": 0.1}}, BEDS, "desk.take", "take beds twice"),
    ({"capacity": 2, "when_full": "desk"}, {}, "desk.when_full", "itself"),
    ({"capacity": 2, "when_full": "leaves"}, {}, "desk.when_full", "did you mean 'leave'"),
    ({"servers": [1, 1, 0]}, {}, "desk.servers", "drain can never end"),
    ({"shifts": [{"start": 0, "length": 20, "count": 1}]}, {}, "desk.shifts", "drain can never end"),
    (
        {"take": "beds"},
        {"pools": {"beds": {"servers": [1, 1, 0]}}},
        "pools.beds.servers",
        "drain can never end",
    ),
    ({"servers": [0, 0, 0]}, {"ending": "cut"}, "desk.servers", "never a server"),
    ({"next": {"desk": 1}}, {}, "desk.next", "no way out"),
    ({"arrivals": None, "jobs": 2, "next": {"desk": 1}}, {"home": "desk"}, "ending", "drain can never end"),
    ({"batch": constant(1.5)}, {}, "desk.batch", "whole numbers"),
    ({"balk": 1.5}, {}, "desk.balk", "1.5"),
    ({"failures": {"up": constant(0), "down": TIME}}, {}, "desk.failures.up", "never work"),
    ({"servers": "infinite", "failures": {"up": TIME, "down": TIME}}, {}, "desk.failures", "infinite"),
    ({}, {"duration": None, "warmup_time": 5}, "warmup_time", "goes with a duration"),
    ({}, {"classes": names(limits.CLASSES + 1)}, "classes", str(limits.CLASSES)),
    ({}, {"pools": names(limits.POOLS + 1)}, "pools", str(limits.POOLS)),
    ({}, {"period": 30 / (limits.PERIODS + 1)}, "period", f"{limits.PERIODS:,}"),
    ({"servers": [1] * (limits.PERIODS + 1)}, {}, "desk.servers", f"{limits.PERIODS:,}"),
    ({}, {"classes": names(limits.CLASSES), "period": 0.1}, "period", f"{limits.STEPS_BY_PERIODS:,}"),
]


def a_day(desk, settings):
    def given(table):
        return {key: value for key, value in table.items() if value is not None}

    stations = {"desk": given({"arrivals": TIME, "service": TIME} | desk)}
    return model(stations, **given({"duration": 30, "period": 10} | settings))


def only_mistake(table):
    with pytest.raises(InputError) as caught:
        built(table)
    (mistake,) = caught.value.mistakes
    return key_text(mistake.key).removeprefix("model.").removeprefix("stations."), mistake.message


@pytest.mark.parametrize(("desk", "settings", "key", "words"), MISTAKES, ids=[each[2] for each in MISTAKES])
def test_a_mistake_is_marked_at_its_key(desk, settings, key, words):
    marked, message = only_mistake(a_day(desk, settings))
    assert marked == key and words in message


def test_a_second_take_is_marked_where_it_happens_unless_the_first_was_given_back():
    table = a_day({"take": "beds", "next": {"ward": 1}}, BEDS)
    table["stations"]["ward"] = {"service": TIME, "take": "beds"}
    assert only_mistake(table)[0] == "ward.take"
    table["stations"]["desk"]["give_back"] = "beds"
    assert "beds.wait" in built(table).responses


@pytest.mark.parametrize(
    ("desk", "settings", "last_response"),
    [
        ({"servers": [1, 1, 0], "patience": TIME}, {}, "desk.wait[3]"),
        ({"servers": [1, 1, 0]}, {"ending": "cut"}, "desk.wait[3]"),
        (shift(25, 10), {"cycle": 30, "duration": 60}, "desk.wait[3]"),
        (
            {"servers": [1] * limits.PERIODS},
            {"duration": 10 * limits.PERIODS},
            f"desk.wait[{limits.PERIODS}]",
        ),
        ({}, {"classes": names(limits.CLASSES)}, f"n{limits.CLASSES - 1}.arrived"),
    ],
)
def test_what_is_just_inside_the_rules_is_accepted(desk, settings, last_response):
    assert last_response in built(a_day(desk, settings)).responses


@pytest.mark.parametrize("key", ["warmup_time", "duration", "period"])
def test_a_time_that_is_no_number_is_marked_when_the_servers_go_by_period(key):
    assert f"model.{key}" in refusal(example, "call-centre", **{f"model__{key}": "1 / 0 - 1 / 0"})
