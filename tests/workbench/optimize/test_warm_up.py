from tests.workbench.reports import Page


def test_a_new_study_chooses_its_lengths_and_shows_why(user, window, space, tmp_path):
    window.files.new()
    user.click("Simulate")
    lengths = user.finished().lengths
    assert lengths.automatic and user.reads(f"after a warm-up of {lengths.warmup:,.0f}")
    space.views.bring(space.views.warm_up)
    plot = space.views.warm_up.content
    assert (
        list(plot.series[0].y) == list(lengths.profile) and (lengths.warmup, "warm-up") in plot.guides.marks
    )

    user.will_answer(tmp_path / "r.html")
    user.click("Report")
    assert "Warm-up" in Page(tmp_path / "r.html").pictures

    user.type("Warm-up", "0")
    user.type("Completions", "2")
    user.click("Simulate")
    assert not user.finished().lengths.automatic and user.reads("too short to stand for the long run")


def test_the_cost_is_said_before_a_run(user, window, space, cli):
    window.files.open_example("staffing")
    space.show_panel(space.optimizer)
    user.type("Budget", "1000")
    assert "at most 2,200 replications" in space.result.sentence.text()
    user.type("Final check", "50")
    assert "at most 1,100 replications" in space.optimizer.cost.text()
    user.type("Final check", "auto")
    assert "at most 2,200" in space.optimizer.cost.text()
    assert (
        "at most 100 replications: 50 to search"
        in cli("run", "newsvendor.toml", "--allow-code", "--set", "method.budget=50")[2]
    )
