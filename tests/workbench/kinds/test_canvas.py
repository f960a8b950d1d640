import random

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from engines import InputError, load_study, parse_study, simulate
from engines.study.validation import study_data
from tests import systems
from tests.builders import example
from tests.workbench.building import Builder, without_defaults
from tests.workbench.mouse import Mouse
from workbench.kinds.network import canvas_edits
from workbench.kinds.network.edits import STATIONS

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def canvas(window, user):
    window.files.open_example("clinic")
    return user.find("Diagram of the network")


@pytest.fixture
def mouse(canvas):
    return Mouse(canvas)


def stations(window):
    return window.document.get(STATIONS)


def words_of(canvas, *route):
    canvas.build()
    return canvas.transform().map(canvas.arrow_of(route).text_at)


def test_the_treatment_centre_is_drawn_from_blank_and_run(window, user):
    wanted = systems.treatment_centre("cut")
    builder = Builder(user, "Draw a model")
    canvas = user.find("Diagram of the network")
    mouse = Mouse(canvas)
    user.type("Name", "triage", builder.panel)
    for _ in range(4):
        user.click("Zoom out (−)")
    mouse.drag(centre := canvas.centre_of("triage"), QPointF(70, centre.y()))
    places = {
        "register": (1, 1),
        "examine": (2, 1),
        "cubicle": (3, 1),
        "stabilise": (1, -1),
        "trauma_cubicle": (2, -1),
    }
    for name, (across, down) in places.items():
        mouse.double_click(QPointF(70 + 170 * across, centre.y() + 70 * down))
        user.type("Name", name, builder.panel)

    def join(station, to):
        mouse.move(canvas.centre_of(station))
        mouse.drag(canvas.handle_of(station), canvas.centre_of(to))

    for route in (("register", "examine"), ("examine", "cubicle"), ("stabilise", "trauma_cubicle")):
        join(*route)
    mouse.double_click(words_of(canvas, "examine", "cubicle"))
    user.type("Share of the route", "60")
    assert {name: each.get("next") for name, each in stations(window).items() if each.get("next")} == {
        name: each["next"] for name, each in wanted["stations"].items() if "next" in each
    }

    def select(name):
        mouse.click(canvas.centre_of(name))

    builder.fill_in(wanted, select, skipped=("next",))
    assert without_defaults(window.document.get(("model",))) == without_defaults(wanted)
    user.click("Simulate")
    found = user.finished()
    assert found.estimates == simulate(parse_study(window.document.data | {"positions": {}})).estimates
    assert set(window.document.get(("positions",))) == set(wanted["stations"])


def test_places_are_saved_and_change_no_result(window, user, canvas, mouse, tmp_path):
    before = simulate(window.document.study, replications=3).estimates
    user.click("Simulate")
    user.finished()
    window.optimize.views.bring(window.optimize.views.model)
    user.find("Diagram of the network")
    mouse.drag(at := canvas.centre_of("lab"), end := at + QPointF(10, 110))
    assert (canvas.centre_of("lab") - end).manhattanLength() < 25
    assert not user.reads("has changed since")
    window.document.save(tmp_path / "s.toml")
    saved = load_study(tmp_path / "s.toml")
    assert study_data(saved)["positions"] == window.document.get(("positions",))
    assert simulate(saved, replications=3).estimates == before
    user.click("Tidy (T)")
    assert window.document.get(("positions",)) is None


@pytest.mark.parametrize("place", [[1], [1, 2, 3], ["a", 1], [1e12, 0], 5])
def test_a_bad_place_is_refused_by_name(place):
    with pytest.raises(InputError, match="positions"):
        parse_study(study_data(example("clinic")) | {"positions": {"lab": place}})


def test_several_are_chosen_copied_pasted_and_deleted_and_all_is_undone(window, user, canvas, mouse):
    original, names = window.document.data, list(stations(window))
    mouse.drag(QPointF(3, 3), QPointF(canvas.width() - 3, canvas.height() - 3))
    assert set(canvas.chosen) == set(names)
    mouse.click(canvas.centre_of("triage"), CONTROL)
    user.press("Ctrl+C")
    user.press("Ctrl+V")
    copies = {name: each for name, each in stations(window).items() if name not in names}
    assert set(copies) == set(canvas.chosen) == {f"{name}2" for name in names if name != "triage"}
    for name, copy in copies.items():
        assert set(copy.get("next", ())) == {
            to + "2" * (to != "triage") for to in stations(window)[name[:-1]].get("next", ())
        }
    user.press("Del")
    assert stations(window) == original["model"]["stations"]
    for _ in range(2):
        user.press("Ctrl+Z")
    assert window.document.data == original


def test_text_that_is_no_model_pastes_nothing(window, user, canvas, mouse):
    mouse.click(canvas.centre_of("lab"))
    for text in ("", "a\tb", "[model]\nstations = 3", "[" * 5000):
        QApplication.clipboard().setText(text)
        user.press("Ctrl+V")
        assert not window.document.modified


def test_the_keyboard_alone_adds_joins_moves_and_shares(window, user):
    user.click("Draw a model")
    canvas = user.find("Diagram of the network")
    canvas.setFocus()
    for keys in ("A", "Ctrl+Down", "Left"):
        user.press(keys)
    assert canvas.chosen == ["desk"] and window.optimize.kinds.current.stations.current == "desk"
    places = window.document.get(("positions",))
    assert places["station"][1] == pytest.approx(places["desk"][1] + 20, abs=5)
    menu = window.optimize.views.model.picture.commands.routes_menu
    user.press("R")
    assert menu.isVisible()
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Return):
        user.qtbot.keyClick(menu, key)
    window.activateWindow()
    user.wait_until(canvas.hasFocus)
    user.press("Return")
    user.type("Share of the route", "25%")
    assert stations(window)["desk"]["next"] == {"station": 0.25}
    user.press("Del")
    assert "next" not in stations(window)["desk"] and len(stations(window)) == 2


def test_a_zoom_keeps_the_point_under_the_mouse_and_a_pan_follows_it(canvas, mouse, user):
    at, scale = canvas.centre_of("lab"), canvas.transform().m11()
    wheel = QWheelEvent(
        at,
        at,
        QPoint(),
        QPoint(0, 120),
        Qt.MouseButton.NoButton,
        CONTROL,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(canvas, wheel)
    assert canvas.transform().m11() > scale and (canvas.centre_of("lab") - at).manhattanLength() < 1e-6
    mouse.drag(QPointF(20, 20), QPointF(60, 50), Qt.MouseButton.MiddleButton)
    assert (canvas.centre_of("lab") - at - QPointF(40, 30)).manhattanLength() < 1e-6
    user.press("0")
    assert canvas.centre_of("lab") == at


def test_whatever_routes_are_drawn_the_shares_never_pass_one():
    rng, names = random.Random(1), list("abcde")
    for _ in range(50):
        data = {"model": {"stations": {name: {} for name in names}}}
        for _ in range(15):
            edit = rng.choice([canvas_edits.add_route] * 3 + [canvas_edits.without_route])
            data = edit(data, rng.choice(names), rng.choice(names), None)
            for station in data["model"]["stations"].values():
                shares = station.get("next", {}).values()
                assert sum(shares) <= 1 + 1e-9 and all(share > 0 for share in shares)


def test_a_card_gives_the_value_of_a_variable_and_not_its_name(window, canvas):
    window.document.edit(
        window.document.data
        | {"variables": {"seats_in_the_lab": {"lower": 5, "upper": 20, "start": 12, "integer": True}}}
    )
    window.document.set((*STATIONS, "lab", "capacity"), "seats_in_the_lab")
    canvas.build()
    assert "room 12" in " ".join(note.text for note in canvas.sketch.stations["lab"].notes)


def test_a_share_that_is_being_typed_is_saved_and_never_reaches_another_study(
    window, user, canvas, mouse, tmp_path
):
    def begin_typing():
        mouse.double_click(words_of(canvas, "triage", "lab"))
        user.qtbot.keyClicks(user.find("Share of the route"), "12%")

    window.document.save(tmp_path / "s.toml")
    begin_typing()
    window.files.save()
    assert study_data(load_study(tmp_path / "s.toml"))["model"]["stations"]["triage"]["next"]["lab"] == 0.12
    begin_typing()
    window.files.new()
    assert list(stations(window)) == ["desk"] and not window.document.modified


def test_deleting_what_is_being_dragged_ends_the_drag(window, user, canvas, mouse):
    moves = iter([lambda: None] * 3 + [lambda: user.press("Del")])
    mouse.after_each = lambda: next(moves, QApplication.processEvents)()
    mouse.drag(at := canvas.centre_of("lab"), at + QPointF(0, 100), steps=5)
    assert "lab" not in stations(window) and canvas.offset is None


def test_a_click_on_a_pool_leaves_no_station_to_be_deleted(window, user, canvas, mouse):
    window.files.open_example("ward")
    for name in ("stay", "beds"):
        mouse.click(canvas.centre_of(name))
    user.press("Del")
    assert not window.document.modified


def test_a_route_suits_a_closed_network_and_classes_with_routes_of_their_own():
    shop, _ = canvas_edits.add_station(
        study_data(example("repair-shop")), "paint", canvas_edits.PALETTE["station"], QPointF()
    )
    shop = canvas_edits.add_route(canvas_edits.add_route(shop, "test", "paint", None), "paint", "floor", None)
    assert parse_study(shop) and shop["model"]["stations"]["paint"]["next"] == {"floor": 1}
    jobs = canvas_edits.add_route(study_data(example("job-shop")), "group_1", "group_5", None)
    own = [
        each["next"] for each in jobs["model"]["stations"]["group_1"]["classes"].values() if "next" in each
    ]
    assert own and all(routes["group_5"] > 0 for routes in own)


def test_stations_take_their_variables_classes_and_pools_to_another_study():
    ward = study_data(example("ward"))
    text = canvas_edits.copied(ward, list(ward["model"]["stations"]), {})
    pasted, _ = canvas_edits.pasted({"model": {"kind": "network", "stations": {}}}, text, QPointF())
    assert pasted["variables"] == ward["variables"]
    assert all(pasted["model"][key] == ward["model"][key] for key in ("classes", "pools", "stations"))
