import json
from pathlib import Path

import numpy as np
import pytest

from engines import Estimate, optimize, replay
from engines.methods.preference.methods import Preference
from engines.runs.interview import Interview
from engines.runs.journal import Journal, is_unfinished, unfinished
from engines.runs.run import Run
from engines.runs.script import scripted
from engines.runs.tasks import finish
from engines.search.questions import Comparison, Option
from engines.study.validation import study_data
from tests.builders import example
from tests.checks import refusal

STUDY = example("three-criteria", method__budget=60, method__questions=4, method__check=5)
RANGES = dict.fromkeys(STUDY.objectives, (0, 10))


def option(*values):
    estimates = {
        name: Estimate(v, v - 0.2, v + 0.2) for name, v in zip(STUDY.objectives, values, strict=True)
    }
    return Option({"a": values[0], "b": values[1] + 100 * values[2]}, estimates)


def prefer(interview, winner, loser, odd=()):
    asked = Comparison(winner, loser, winner.design, RANGES, 10, 0, odd)
    question = interview.put(asked)
    interview.take(interview.record(question, "a" if question.a is winner else "b"))
    assert interview.recall(asked) == "a"
    return question


@pytest.mark.slow
def test_sides_are_shuffled_and_a_pair_is_remembered_either_way_round():
    interview = Interview(STUDY)
    firsts = [prefer(interview, option(i, 9, 0), option(i + 1, 0, 0)).a.design["a"] == i for i in range(100)]
    assert abs(np.mean(firsts) - 0.5) < 4 * 0.05
    assert interview.recall(Comparison(option(4, 0, 0), option(3, 9, 0), {}, RANGES, 10, 0)) == "b"


def test_the_trade_is_one_sentence_and_both_sides_share_a_scale():
    study = example("clinic-staff")
    a, b = (
        {name: Estimate(v, v, v) for name, v in zip(study.objectives, row, strict=True)}
        for row in ([630, 12.5, 3], [1900, 4, 3])
    )
    x, ranges = dict(study.start), {"staff_cost": (600, 1000), "waiting": (0, 20), "turned_away": (2.9, 3.1)}
    question = Interview(study).put(Comparison(Option(x, a), Option(x | {"seats": 1}, b), x, ranges, 10, 0))
    cheap, dear = ("A", "B") if question.a.estimates == a else ("B", "A")
    parts = [
        f"{cheap} is better on staff cost by 1,300 € an hour",
        f"{dear} is better on waiting by 8.5 minutes",
    ]
    assert question.trade() == ", while ".join(sorted(parts)) + "."
    assert [(s.low, s.high) for s in question.scales[:2]] == [(0, 1900), (0, 20)] and question.scales[
        2
    ].low > 2


def test_a_circle_of_answers_is_pointed_out_until_it_is_taken_back():
    interview, (p, q, r) = Interview(STUDY), (option(1, 5, 9), option(5, 9, 1), option(9, 1, 5))
    said = [
        prefer(interview, *pair).contradiction
        for pair in [(p, q), (option(2, 2, 8), option(3, 3, 3)), (q, r), (r, p)]
    ]
    following = Comparison(p, option(0, 6, 9), p.design, RANGES, 10, 0)
    assert said == [""] * 4 and interview.put(following).contradiction.startswith(
        "Answers 1, 3 and 4 contradict"
    )
    assert [notice.code for notice in interview.notices()] == ["contradiction"]
    interview.take({"answer": "back"})
    assert not interview.put(following).contradiction and not interview.notices()


def test_answers_contradict_through_dominance_too():
    interview = Interview(STUDY)
    prefer(interview, option(2, 8, 5), option(8, 2, 5))
    prefer(interview, option(9, 2, 5), option(1, 8, 5))  # worse than the loser, over better than the winner
    assert "Answers 1 and 2 contradict" in interview.notices()[0].text


def test_an_answer_that_the_method_doubts_is_named():
    interview = Interview(STUDY)
    for i in range(3):
        question = prefer(interview, option(i, 9, 0), option(i + 1, 0, 0), odd=(1,) * (i == 2))
    assert question.contradiction.startswith("Answer 2 does not fit with your others")


@pytest.mark.slow
def test_the_script_tosses_a_coin_only_within_its_confusion():
    study = example("three-criteria", decision_maker={"utility": "-f1", "confusion": 0.1, "best": -20})
    script = scripted(study)

    def right(gap):
        interview = Interview(study)
        questions = [prefer(interview, option(i, 0, 0), option(i + gap, -1, 0)) for i in range(80)]
        return np.mean([getattr(q, script(q)).design["b"] == 0 for q in questions])

    assert right(2.1) == 1 and abs(right(1.9) - 0.5) < 4 * 0.5 / 80**0.5


@pytest.mark.slow
def test_no_method_sees_the_script(monkeypatch):
    seen, search = [], Preference.search
    monkeypatch.setattr(
        Preference, "search", lambda m, study, e: seen.extend([study, e.problem]) or search(m, study, e)
    )
    assert optimize(STUDY).questions == 4
    assert seen and all(s.decision_maker is None and "decision_maker" not in study_data(s) for s in seen)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ({"utility": "f1 + a"}, "decision_maker.utility: 'a' is not an objective"),
        ({"utility": "f1", "confusion": 0.1}, "decision_maker.best: is required"),
        ({"utility": "log(f3)"}, "decision_maker.utility: is NaN"),
    ],
)
def test_a_bad_script_is_refused(script, message):
    assert message in refusal(
        lambda: optimize(example("three-criteria", decision_maker=script, method__budget=60))
    )


def test_somebody_must_answer_and_with_a_known_word():
    assert "nobody to ask" in refusal(optimize, STUDY.for_workers())
    assert "must be one of a, b, same, back, satisfied, not 'yes'" in refusal(
        optimize, STUDY, ask=lambda q: "yes"
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["preference", "mpcscp"])
def test_taking_back_a_wrong_answer_leaves_no_trace(method, tmp_path):
    study = example("three-criteria", method={"name": method, "budget": 80, "questions": 4, "check": 5})
    script, plan, asked = scripted(study), iter(["back", "right", "wrong", "wrong", "back", "back"]), []

    def ask(question):
        asked.append(question)
        move = next(plan, "right")
        return {"right": script(question), "wrong": {"a": "b", "b": "a"}[script(question)]}.get(move, move)

    journal = Journal.new(tmp_path / "study.toml", 1)
    result = finish(Run(study, 1, journal).events(), ask=ask)
    assert [question.number for question in asked] == [1, 1, 2, 3, 4, 3, 2, 3, 4] and asked[2] == asked[6]
    assert result.to_json() | {"journal": None} == optimize(study).to_json()
    assert replay(journal.path, ask=pytest.fail).solution == result.solution


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["stopped", "torn", "no line end"])
def test_an_interview_is_carried_on_from_its_journal(ending, tmp_path):
    path, script, asked = tmp_path / "study.toml", scripted(STUDY), []
    journal = Journal.new(path, 1)

    def two_answers(question):
        assert journal.path.read_text().count('"type":"answer"') == question.number - 1
        return script(question) if question.number < 3 else None

    assert finish(Run(STUDY, 1, journal).events(), ask=two_answers).stopped == "user"
    text = journal.path.read_text()
    if ending != "stopped":
        end = text.index("\n", text.rindex('"type":"answer"'))
        journal.path.write_text(text[: end + 40 * (ending == "torn")])
    assert list(unfinished(path)) == [journal.path]
    result = finish(Run.resumed(journal.path).events(), ask=lambda q: asked.append(q.number) or script(q))
    assert asked == [3, 4] and result.to_json() | {"journal": None} == optimize(STUDY).to_json()
    records = [json.loads(line) for line in journal.path.read_text().splitlines()]
    searched = [
        (r["first"], r["count"]) for r in records if r["type"] == "evaluation" and r["purpose"] == "search"
    ]
    assert len(set(searched)) == len(searched) and [r["type"] for r in records].count("run") == 1
    assert not is_unfinished(journal.path)


@pytest.mark.slow
def test_a_journals_answers_count_even_if_the_method_would_now_ask_others(tmp_path):
    journal = Journal.new(tmp_path / "study.toml", 1)
    fond_of_f1 = scripted(example("three-criteria", decision_maker={"utility": "-f1"}))
    finish(Run(STUDY, 1, journal).events(), ask=fond_of_f1)
    journal.path.write_text(
        journal.path.read_text().replace('"seed":1', '"seed":2', 1).replace('"first":', '"first":9')
    )
    result = replay(journal.path, ask=pytest.fail)
    assert result.questions == 4 and result.weights["f1"].mean > 0.5 and not result.notices


def test_the_answers_of_a_format_1_journal_are_all_kept():
    records = [
        json.loads(line)
        for line in (Path(__file__).parents[2] / "samples" / "interview-format-1.jsonl")
        .read_text()
        .splitlines()
    ]
    run = Run.resumed(Path(__file__).parents[2] / "samples" / "interview-format-1.jsonl", write=False)
    result = finish(run.events(), ask=pytest.fail)
    assert result.questions == 2 and result.solution == records[-1]["solution"]
