"""The practice sheet, looking closer, and the paper's experiment."""

import pytest

from engines.scenarios.turing.answers import AnswerFile


@pytest.fixture
def turing(user, window):
    user.click("Turing test")
    user.wait_until(lambda: window.workspaces.turing.viewer.panels is not None)
    return window.workspaces.turing


def test_it_opens_on_a_practice_sheet_whose_answer_is_not_kept(user, turing):
    assert user.reads("practice sheet") and turing.viewer.panels.shape == (5, 600)
    user.press("3")
    assert user.reads(f"Series {turing.viewer.enlarged} was generated")
    assert not turing.file.answers and not turing.file.path.exists()


def test_five_wide_panels_stand_in_a_row_and_can_be_looked_at_closer(user, turing, qtbot):
    viewer = turing.viewer
    areas = viewer.areas()
    assert len({area.top() for area in areas}) == 1 and all(area.width() > area.height() for area in areas)
    assert viewer.close_up().width() > 600 and viewer.close_up().top() > areas[0].bottom()
    qtbot.mouseMove(viewer, areas[3].center().toPoint())
    user.wait_until(lambda: viewer.enlarged == 4, seconds=5)
    user.press("Left")
    assert viewer.enlarged == 3

    whole = viewer.grab().toImage()
    user.press("+")
    user.click("Zoom in")
    assert user.reads("Values 226 to 375 of 600") and viewer.grab().toImage() != whole
    user.press("End")
    assert viewer.zoom.shown == slice(450, 600)
    for _ in range(3):
        user.press("-")
    assert viewer.grab().toImage() == whole


def test_the_papers_sheets_go_round_and_are_revealed_after_the_last_viewer(user, turing):
    user.click("The paper's six sheets")
    assert user.reads("AR(5) – chunk 4") and turing.setup.shared.isChecked()
    user.find("Participants").setPlainText("first\nsecond")
    user.click("Start", turing)
    for number in range(1, 7):
        user.wait_until(lambda: turing.sheet)
        sheet, before = turing.sheet, (turing.viewer.grab().toImage(), turing.verdict.text())
        user.press(str(sheet.position))
        assert user.reads("first has answered. Next is second.")
        assert (turing.viewer.grab().toImage(), turing.verdict.text()) == before
        user.press("Return")
        assert turing.sheet is sheet and user.reads(f"second, sheet {number} of 6")
        user.press(str(sheet.position % 5 + 1))
        assert user.reads(f"1 of 2 were right. Series {sheet.position} was generated")
        user.press("Return")
    (overall,) = turing.tables["Overall"].table.rows
    assert overall[:2] == ["threshold, as published", "6 of 12"] and overall[-1] > overall[-2]
    assert user.reads("Kim, Kim and Ko were right 11 times out of 60")
    saved = AnswerFile(turing.file.path)
    assert len({each.sheet for each in saved.answers}) == 6 and saved.rows()[0][-1] == "shared sheet"
