from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from engines.scenarios.turing.answers import Answer, AnswerFile
from engines.scenarios.turing.judge import catches
from engines.scenarios.turing.sheets import FAMILIES, Stretches, draw_sheet
from engines.scenarios.turing.statistics import score, score_by
from tests.checks import refusal

SAMPLE = Path(__file__).parents[2] / "samples" / "answers-format-1.jsonl"


def own_sheets(right, count):
    return score([(1, 1)] * right + [(0, 1)] * (count - right))


def test_the_papers_result():
    found = own_sheets(11, 60)
    assert found.z == pytest.approx(-0.3227, abs=5e-5) and found.shared_p is None
    exact = stats.binomtest(11, 60, 0.2, alternative="greater")
    assert found.binomial_p == pytest.approx(exact.pvalue)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(11, 60).proportion_ci())
    assert "no proof" in found.sentence() and "10% to 30%" in found.sentence()


def test_a_shared_sheet_counts_for_less():
    shared, own = score([(5, 10)]), own_sheets(5, 10)
    assert shared.binomial_p == pytest.approx(0.033, abs=5e-4)
    assert shared.shared_p == pytest.approx(0.084, abs=0.003)
    assert shared.low < own.low and own.high < shared.high
    assert "can be told apart" in own.sentence() and "no proof" in shared.sentence()


def test_several_shared_sheets_agree_with_a_simulation_of_the_model():
    rng, viewers = np.random.default_rng(0), np.array([25, 8, 1])
    pulls = rng.random((200_000, 3, 5))
    simulated = (rng.binomial(viewers, pulls[..., 0] / pulls.sum(axis=2)).sum(axis=1) >= 12).mean()
    assert score([(8, 25), (3, 8), (1, 1)]).shared_p == pytest.approx(
        simulated, abs=4 * np.sqrt(0.1 / 200_000)
    )


def test_none_right_and_all_right():
    assert (own_sheets(0, 4).low, own_sheets(0, 4).binomial_p, own_sheets(4, 4).high) == (0, 1, 1)


def test_a_sheet_from_a_record_gives_nothing_away():
    rng = np.random.default_rng(0)
    record = FAMILIES["ma4"].series(1, rng, 1700)[0]
    sheets = [draw_sheet(Stretches("mine", record), rng) for _ in range(300)]
    assert stats.chisquare(np.bincount([sheet.position for sheet in sheets])[1:]).pvalue > 0.001
    order = {value: i for i, value in enumerate(record)}
    ranks = []
    for sheet in sheets:
        assert sheet.panels.shape == (5, 340)
        places = np.vectorize(order.get)(sheet.panels)
        assert len(np.unique(places)) == sum(len(set(panel)) for panel in places)
        assert [bool((np.diff(panel) != 1).any()) for panel in places] == [
            p == sheet.position for p in range(1, 6)
        ]
        ranks.append(places[:, 0].argsort().argsort()[0])
    assert stats.chisquare(np.bincount(ranks)).pvalue > 0.001


def test_a_record_too_short_or_too_dull_for_a_sheet():
    assert "needs a record of 250" in refusal(Stretches, "mine", np.arange(200.0))
    assert "no sheet can be made" in refusal(
        draw_sheet, Stretches("mine", np.arange(900.0)), np.random.default_rng(0)
    )


def test_the_automatic_judge_catches_iid_but_seldom_the_threshold_bootstrap():
    rng = np.random.default_rng(0)
    assert sum(catches(family, 20, rng, resample="iid") for family in FAMILIES.values()) > 85
    assert sum(catches(family, 100, rng) for family in FAMILIES.values()) / 500 < 0.28 + 2 * np.sqrt(
        0.2 / 500
    )


def answer(participant, votes, generator="threshold"):
    return Answer(
        time="", participant=participant, origin="AR(5)", generator=generator, position=2, votes=votes
    )


def test_generators_are_never_pooled():
    answers = [
        answer("A", (0, 1, 0, 0, 0)),
        answer("A", (0, 1, 0, 0, 0), "iid"),
        answer(None, (3, 2, 1, 0, 0)),
    ]
    assert {key: (s.right, s.answers) for key, s in score_by(answers).items()} == {
        ("threshold",): (3, 7),
        ("iid",): (1, 1),
    }
    assert list(score_by(answers, "sheet")) == [
        ("AR(5)", "threshold"),
        ("AR(5)", "iid"),
        ("AR(5), sheet 3", "threshold"),
    ]


def test_answers_are_on_disk_at_once_and_survive_a_torn_line():
    file = AnswerFile()
    file.add(answer("이름", (1, 0, 0, 0, 0)))
    assert AnswerFile(file.path).answers == file.answers
    with file.path.open("ab") as torn:
        torn.write(b'{"type": "answ')
    reopened = AnswerFile(file.path)
    reopened.add(answer(None, (1, 2, 3, 4, 5)))
    assert AnswerFile(file.path).answers == reopened.answers and len(reopened.answers) == 2


def test_an_answer_that_could_not_be_saved_goes_with_the_next(tmp_path):
    file = AnswerFile()
    file.path = tmp_path / "blocked" / "answers.jsonl"
    file.path.parent.write_text("in the way")
    with pytest.raises(OSError, match="blocked"):
        file.add(answer("A", (1, 0, 0, 0, 0)))
    file.path.parent.unlink()
    file.add(answer("B", (1, 0, 0, 0, 0)))
    assert [each.participant for each in AnswerFile(file.path).answers] == ["A", "B"]


def test_answers_of_format_1_open():
    assert [(each.participant, each.right, each.total) for each in AnswerFile(SAMPLE).answers] == [
        ("sample", 1, 1),
        (None, 5, 10),
    ]


def test_a_file_that_is_not_answers_is_refused(tmp_path):
    path = tmp_path / "answers.jsonl"
    for text, cause in (
        ("", "empty"),
        ('{"type": "turing", "format": 2}\n', "newer"),
        (SAMPLE.read_text().replace('"position": 3', '"position": 9'), "position"),
    ):
        path.write_text(text)
        assert cause in refusal(AnswerFile, path)
