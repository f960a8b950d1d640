def test_other_kinds_of_model_are_built_in_their_forms(window, user):
    space = window.optimize
    user.click("New study")
    user.choose("Kind of model", "Inventory")
    user.type("Holding cost", "2")
    user.find("Reorder point").actions()[0].trigger()
    assert space.views.model.picture.isVisible() and space.views.model.picture.plot.series[2].y[0] == 50
    assert (
        window.document.study.objectives["cost"].expression.text == "cost" and space.controls.run.isEnabled()
    )
    user.choose("Kind of model", "Formula")
    user.type("Mean", "(reorder_point - 33)^2")
    user.type("Name", "miss", user.find("Mean").parentWidget())
    assert (
        space.views.model.picture.plot.series[0].y.max() == 32**2
        and window.document.get(("objectives", "cost", "minimize")) == "miss"
    )
    user.press("F5")
    assert user.finished().solution == {"reorder_point": 33}
    user.choose("Kind of model", "Inventory")
    assert window.document.study.model.holding_cost.text == "2"
