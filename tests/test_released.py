"""The promises to users: their programs keep running, and what they saved opens whole."""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

import engines
from engines.methods.registry import METHODS
from engines.runs.history import PastRun
from engines.runs.run import Run
from engines.runs.script import scripted
from engines.runs.tasks import finish

SAMPLES = Path(__file__).parent / "samples"
JOURNALS = sorted((SAMPLES / "journals-1").glob("*.jsonl"))
CUT_SHORT = [path for path in JOURNALS if path.stem.endswith(("-killed", "-stopped"))]
FINISHED = [path for path in JOURNALS if path not in CUT_SHORT]
FIRST_API = {
    *("Bootstrap", "Estimate", "GoOn", "InputError", "Method", "Outcome", "Question", "Ranking", "Result"),
    *("RunError", "Simulation", "Step", "Study", "Workers", "__version__", "compare", "function_study"),
    *("load_study", "optimize", "parse_study", "register_method", "replay", "save_study", "simulate"),
}


def records(path, *kinds):
    whole_lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    return [record for record in map(json.loads, whole_lines) if record["type"] in kinds]


def stem(path):
    return path.stem


def test_a_program_for_the_first_release_runs(tmp_path, monkeypatch, capsys):
    program = SAMPLES / "program-1.py"
    assert set(re.findall(r"engines\.(\w+)", program.read_text())) == FIRST_API <= set(engines.__all__)
    monkeypatch.chdir(tmp_path)
    try:
        runpy.run_path(str(program))
    finally:
        METHODS.pop("scatter", None)
    assert capsys.readouterr().out == "done\n"


@pytest.mark.parametrize("path", JOURNALS, ids=stem)
def test_a_journal_opens_with_all_its_steps_and_answers(path):
    run = PastRun.read(path)
    events, answers = run.story()
    statuses = {"killed": "interrupted", "stopped": "stopped"}
    assert run.status == statuses.get(path.stem.rpartition("-")[2], "finished")
    assert run.can_resume == (path in CUT_SHORT) and not run.file_notices()
    spent = [event.replications for event in events if hasattr(event, "replications")]
    assert spent == [record["replications"] for record in records(path, "step", "visit")]
    compared = [each["answer"] for each in records(path, "answer") if "a" in each]
    assert [given.answer for given in answers] == compared


@pytest.mark.parametrize("path", FINISHED, ids=stem)
def test_a_finished_journal_replays_to_its_recorded_result_whatever_its_method_has_become(path, monkeypatch):
    for method in METHODS.values():
        monkeypatch.setattr(method, "search", pytest.fail)
    (recorded,) = records(path, "result")
    del recorded["type"], recorded["journal"]
    events = []
    found = engines.replay(path, on_event=events.append, ask=pytest.fail).to_json()
    steps = [event.design for event in events if isinstance(event, engines.Step)]
    assert steps == [record["design"] for record in records(path, "step")]
    assert json.dumps({key: found[key] for key in recorded}) == json.dumps(recorded)


@pytest.mark.parametrize("path", CUT_SHORT, ids=stem)
def test_a_journal_cut_short_is_carried_on_to_a_checked_answer(path, tmp_path):
    """A later method may take another way, so the answer need not be the one that the whole run gave."""
    copy = Path(shutil.copytree(path.parent, tmp_path / "copy"), path.name)
    kept = path.read_bytes().rpartition(b"\n")[0]
    run = Run.resumed(copy, engines.Workers(1, allow_code=True))
    result = finish(run.events(), ask=scripted(run.study))
    assert copy.read_bytes().startswith(kept) and PastRun.read(copy).status == "finished"
    assert result.to_json()["responses"] and result.replications <= run.study.method.budget
    assert result.solution.keys() == result.start.keys() and result.solution != result.start
    assert result.questions >= len([each for each in records(path, "answer") if "a" in each])
