import pytest

from engines.inputs.times import TIMES


def test_every_family_can_be_chosen_and_keeps_the_mean(user, window, space):
    user.open_example("one-server")
    for family in TIMES.keys() - {"series"}:
        user.choose("Service", family.capitalize())
        assert space.kinds.current.stations.service.preview.shape.mean == pytest.approx(0.2, rel=0.01), family
        assert space.controls.run.isEnabled()
        window.document.history.undo()


def test_a_number_becomes_a_variable_in_one_click(user, window, space):
    user.click("New study")
    user.find("Mean", space.kinds.current.stations.service).actions()[0].trigger()
    assert window.document.start == {"desk_service": 0.5} and space.controls.run.isEnabled()
