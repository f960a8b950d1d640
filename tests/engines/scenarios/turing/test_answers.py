from pathlib import Path

import pytest

from engines.scenarios.turing.answers import AnswerFile
from tests.checks import refusal
from tests.engines.scenarios.turing.answering import answer

SAMPLE = Path(__file__).parents[3] / "samples" / "answers-format-1.jsonl"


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
