def test_methods_that_do_not_fit_are_greyed_with_the_reason(user, space):
    user.open_example("one-server")
    user.click("Add target")
    user.type("Target", "desk.wait <= 1")
    space.show_panel(space.optimizer)
    assert not user.find("Finite differences").isEnabled() and user.reads("cannot keep targets")


def test_the_papers_settings_show_only_for_the_published_variant(user, space):
    user.open_example("repair-shop")
    space.show_panel(space.optimizer)
    assert not user.reads("Gain")
    user.choose("Variant", "Published")
    user.type("Replications", "100")
    user.click("Run")
    assert user.finished() and space.progress.steps[0].replications == 100


def test_a_short_list_is_typed_in_the_optimizer(window, user):
    space = window.optimize
    window.files.open_example("inventory")
    user.press("F3")
    assert not space.optimizer.choices["gradient"].isEnabled() and user.reads("s is an integer")
    user.click("Select the best")
    for nth, text in enumerate(["26, 62", "S = 60, s = 40", "1, 2, 3"]):
        user.click("Add design")
        field = user.type("Design", text, nth=nth)
    assert field.property("invalid") and field.text() == "1, 2, 3"
    user.click("Remove this design", nth=2)
    user.choose("Procedure", "Kim-Nelson")
    user.type("Indifference", "0.5")
    user.press("F5")
    assert user.finished().solution == {"s": 26, "S": 62} and user.reads("with probability 0.95 or more")
