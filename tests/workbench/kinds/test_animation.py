import numpy as np
import pytest
from PySide6.QtCore import QPointF

from engines import parse_study
from engines.models.network.film import BLOCKED, GAVE_UP, OUTSIDE, SERVED, WAITING
from tests.builders import example
from tests.workbench.mouse import Mouse
from workbench.kinds.network.player import record
from workbench.kinds.network.stage import BUSY, DOWN, HELD_UP, IDLE, OFF_DUTY, server_counts


def constant(value):
    return {"dist": "constant", "value": value}


def filmed(model):
    return record(parse_study({"seed": 1, "model": {"kind": "network", **model}}), {}, lambda: None)


def counts(film, station, time):
    jobs = film.jobs_at(time)
    own = jobs[jobs["station"] == film.stations.index(station)]
    found = server_counts(film.servers[station], own, time) | {
        "waiting": int((own["state"] == WAITING).sum())
    }
    return {state: count for state, count in found.items() if count}


def test_a_queue_grows_and_people_give_up_as_worked_out_by_hand():
    desk = {"arrivals": constant(1), "service": constant(10), "patience": constant(3.5)}
    film = filmed({"duration": 9.9, "stations": {"desk": desk}})
    assert [counts(film, "desk", time) for time in (0.5, 1.5, 3.2, 5.2, 5.7)] == [
        {IDLE: 1},
        {BUSY: 1},
        {BUSY: 1, "waiting": 2},
        {BUSY: 1, "waiting": 4},
        {BUSY: 1, "waiting": 3},
    ]
    assert [film.dropouts[0].at(time) for time in (5.4, 5.6, 6.6)] == [0, 1, 2]
    assert film.moves_between(5.1, 5.9)[["source", "target"]].tolist() == [(0, GAVE_UP)]


def test_servers_are_seen_blocked_down_and_off_duty():
    first = {"arrivals": constant(1), "service": constant(0.5), "next": {"second": 1}}
    second = {"service": constant(5), "capacity": 1}
    third = {
        "arrivals": constant(100),
        "service": constant(1),
        "failures": {"up": constant(2), "down": constant(3)},
    }
    fourth = {"arrivals": constant(100), "service": constant(1), "servers": [3, 1]}
    stations = {"first": first, "second": second, "third": third, "fourth": fourth}
    film = filmed({"duration": 8, "period": 4, "stations": stations})
    assert counts(film, "first", 3.2) == {HELD_UP: 1, "waiting": 1}
    assert [counts(film, "third", time) for time in (1, 3, 6)] == [{IDLE: 1}, {DOWN: 1}, {IDLE: 1}]
    assert [counts(film, "fourth", time) for time in (3, 5)] == [{IDLE: 3}, {IDLE: 1, OFF_DUTY: 2}]


@pytest.mark.parametrize("name", ["treatment-centre", "ward", "call-centre", "repair-shop"])
def test_every_job_that_has_come_and_not_gone_is_in_view(name):
    film = record(example(name), {}, lambda: None)
    for time in np.random.default_rng(1).uniform(0, film.end, 30):
        moves, jobs = film.moves_between(-1, time), film.jobs_at(time)
        assert len(jobs) == (moves["source"] == OUTSIDE).sum() - (moves["target"] < 0).sum()
        assert set(jobs["state"]) <= {WAITING, SERVED, BLOCKED}


def test_it_plays_pauses_and_scrubs_with_the_timeline_in_step(window, user, space):
    window.files.open_example("treatment-centre")
    user.click("Simulate")
    user.finished()
    space.views.bring(space.views.animation)
    player = space.views.animation.player
    user.wait_until(lambda: player.time > 0)
    user.click("Play or pause")
    assert not player.is_playing
    scrubber = user.find("Time")
    Mouse(scrubber).click(QPointF(scrubber.width() / 2, 5))
    assert player.time == pytest.approx(player.end / 2, rel=0.01) == player.stages[1].time
    assert player.clock.text()[:2] == f"{int(6 + player.time / 60):02}"
    space.views.bring(space.views.timeline)
    assert space.views.timeline.plots.content.plots[0].cursor_line.value() == pytest.approx(player.time / 60)


def test_the_start_and_the_answer_meet_the_same_arrivals(window, user, space):
    window.files.open_example("staffing")
    user.click("Run")
    answer = user.finished().solution
    space.views.bring(space.views.animation)
    user.click("Beside the start")
    player = space.views.animation.player
    user.wait_until(lambda: not player.busy and player.stages[0].isVisible())
    start, best = (stage.film for stage in player.stages)
    assert [each.scheduled.most for each in best.servers.values()][: len(answer)] == list(answer.values())
    assert start.servers.keys() == best.servers.keys() and len(start.spells) != len(best.spells)
    arrivals = [film.moves["time"][film.moves["source"] == OUTSIDE][:300] for film in (start, best)]
    assert list(arrivals[0]) == pytest.approx(list(arrivals[1]))
    player.go_to(player.end / 2)
    player.grab()  # an exception in painting fails the test


def test_a_model_with_a_mistake_says_so_and_keeps_its_last_film(window, user, space):
    window.files.open_example("one-server")
    space.views.bring(space.views.animation)
    user.wait_until(lambda: space.views.animation.count() and space.views.animation.player.time > 0)
    window.document.set(("model", "stations", "desk", "servers"), -1)
    assert user.reads("The model has a mistake") and not space.views.animation.player.is_playing


def test_jobs_are_seen_to_overflow_to_be_lost_and_to_go_round():
    full = {"service": constant(9), "capacity": 1}
    stations = {"b": full | {"arrivals": constant(1), "when_full": "c"}, "c": full | {"when_full": "leave"}}
    film = filmed({"duration": 3.5, "stations": stations})
    assert film.moves_between(1.5, 3.5)[["source", "target"]].tolist() == [(OUTSIDE, 0), (0, 1)] * 2 + [
        (1, GAVE_UP)
    ]
    assert [each.at(4) for each in film.dropouts] == [0, 1]
    ring = {
        "a": {"jobs": 1, "service": constant(1), "next": {"b": 1}},
        "b": {"service": constant(1), "next": {"a": 1}},
    }
    film = filmed({"home": "a", "completions": 5, "stations": ring})
    assert film.moves_between(0.5, 4.5)[["source", "target"]].tolist() == [(0, 1), (1, 0)] * 2


def test_space_pauses_and_another_study_starts_from_its_own_beginning(window, user, space):
    window.files.open_example("one-server")
    space.views.bring(space.views.animation)
    user.wait_until(lambda: window.preparation.ready.is_set() and space.views.animation.player.time > 0)
    player = space.views.animation.player
    Mouse(player).click(QPointF(20, 20))
    user.press("Space")
    assert not player.is_playing
    window.files.open_example("ward")
    assert player.time == 0 and player.stages[1].film is None
