import json
import tomllib

from PySide6.QtWidgets import QApplication

from engines import parse_study
from engines.study.storage import to_text
from tests.builders import formula_data, whole
from workbench.editing import choices
from workbench.editing.removing import remove_variable
from workbench.editing.renaming import rename_variable

OPTIONS = {"near": {"price": 5}, "<b>far</b>": {"price": 4}, "7": {"price": 6}}
DATA = formula_data(
    {"y": ("supplier.price + (q - 2)^2", 0.01)},
    variables={"supplier": {"choices": OPTIONS, "start": "7"}, "q": whole(1, 3)},
    objectives={"cost": {"minimize": "y"}},
    constraints=["supplier.price <= 9", "supplier.price * q <= 15"],
    method={"budget": 60, "check": 2},
)


def test_edits_follow_every_use():
    listed = DATA | {"method": {"name": "select-best", "designs": [{"supplier": "7"}, {"supplier": "near"}]}}
    data = choices.rename_attribute(rename_variable(listed, "supplier", "s"), "s", "price", "fee")
    data = choices.rename_option(data, "s", 2, "sea")
    assert (
        data["constraints"] == ["s.fee <= 9", "s.fee * q <= 15"] and data["variables"]["s"]["start"] == "sea"
    )
    assert data["method"]["designs"] == [{"s": "sea"}, {"s": "near"}]
    saved = tomllib.loads(to_text(data, to_text(listed)))
    assert parse_study(saved).options == {"s": ("near", "<b>far</b>", "sea")}

    fewer = choices.remove_option(data, "s", 2)
    assert "start" not in fewer["variables"]["s"] and fewer["method"]["designs"] == [{"s": "near"}]
    plain = choices.remove_attribute(data, "s", "fee")
    assert plain["variables"]["s"]["choices"] == ["near", "<b>far</b>", "sea"]
    for each in (plain, remove_variable(DATA, "supplier")):
        assert each["constraints"] == ["6 * q <= 15"]
        assert parse_study(each).model.responses["y"].mean.text == "6 + (q - 2)^2"


def test_a_choice_is_built_run_and_swept_in_the_window(window, user, tmp_path):
    document, space = window.document, window.optimize
    (tmp_path / "s.toml").write_text(to_text(remove_variable(DATA, "supplier") | {"constraints": []}))
    window.files.open(tmp_path / "s.toml")
    user.click("Add choice")
    user.type("Name", "supplier", space.question.variables, nth=1)
    user.click("Add attribute")
    user.type("Attribute", "price")
    grid = user.find("Options")
    QApplication.clipboard().setText("near\t5\n<b>far</b>\t4\n7\t6\n")
    grid.paste()
    user.choose("Starting option", "Start at 7")
    assert document.get(("variables", "supplier")) == DATA["variables"]["supplier"]
    grid.write(0, 0, "7")
    assert user.reads("'7' is already an option")
    grid.write(1, 1, "four")
    assert "must be a number" in grid.mistake(1, 1) and not grid.mistake(0, 1)
    document.history.undo()

    document.set(("objectives", "cost", "minimize"), "y + supplier.price")
    space.launcher.run()
    assert user.finished().solution == {"q": 2, "supplier": "<b>far</b>"}
    assert user.reads("supplier to '<b>far</b>'") and "<b>far</b>" in space.progress.rows.rows[-1]
    assert b"best so far,1.0,<b>far</b>," in space.progress.plots.choices[0].csv()

    space.views.bring(space.views.what_if)
    user.choose("Vary", "supplier")
    assert not user.find("Vary: lowest").isEnabled()
    user.click("Sweep")
    plots = space.views.what_if.content.plots
    assert user.finished().best.design["supplier"] == "<b>far</b>" and plots.curve.categories == tuple(
        OPTIONS
    )
    user.choose("Vary", "q")
    user.choose("Also vary", "supplier")
    user.click("Sweep")
    user.finished()
    assert plots.map.cell_name(0, 2) == (1.0, "7")


def test_the_command_line_takes_and_gives_the_text(application, cli, tmp_path):
    (tmp_path / "s.toml").write_text(to_text(DATA))
    status, out, err = cli("simulate", "s.toml", "--at", "supplier=7", "--at", "q=3", "--json")
    assert (status, json.loads(out)["design"]) == (
        0,
        {"supplier": "7", "q": 3},
    ) and "breaks the constraint" in err
    assert "did you mean 'near'?" in cli("simulate", "s.toml", "--at", "supplier=neer")[2]
    assert "supplier = '<b>far</b>'" in cli("what-if", "s.toml", "--vary", "supplier")[1]
    assert cli("run", "s.toml", "--report", "r.html")[0] == 0
    report = (tmp_path / "r.html").read_text()
    assert "The options of supplier" in report and "<b>far" not in report
    assert (
        json.loads(cli("run", "s.toml", "--start-from", "1", "--json")[1])["start"]["supplier"]
        == "<b>far</b>"
    )
