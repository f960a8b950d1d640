import shutil
from pathlib import Path

import pytest

from engines import InputError, Workers
from engines.core.control import Cancelled
from engines.runs import contest, sweep
from engines.runs.checkpoints import Checkpoint, Unfinished, unfinished, unfinished_of
from engines.runs.contest import Contest
from engines.runs.history import past_runs
from engines.runs.sweep import Axis, Sweep
from engines.runs.tasks import finish
from engines.search.batches import Batches
from tests.builders import example

METHODS = ["spsa", "finite-difference"]


def small(seed=1):
    return example("one-server", method__budget=40, method__check=10, seed=seed)


@pytest.fixture
def study():
    return small()


def stopped_early(task):
    with pytest.raises(Cancelled):
        finish(task.events(), lambda _: task.control.stop())
    return task.checkpoint.path


def counted(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or real(*given))
    return calls


def without_seconds(ranking):
    return [entry | {"seconds": 0} for entry in ranking.to_json()]


def test_a_contest_is_carried_on_to_the_same_ranking_without_its_finished_runs(study, tmp_path, monkeypatch):
    home, one = tmp_path / "s.toml", Workers(1)
    whole = finish(Contest(study, METHODS, 3, one).events())
    path = stopped_early(Contest(study, METHODS, 3, one, Checkpoint("contest", home)))
    assert unfinished_of(study, home, "contest") == path and not past_runs(home)
    assert unfinished_of(small(seed=9), home, "contest") is None
    with path.open("a") as file:
        file.write('{"type":"heat","solu')
    earlier, races = Unfinished.read(path, "contest"), counted(monkeypatch, contest, "_race")
    assert without_seconds(finish(Contest.resumed(earlier, one).events())) == without_seconds(whole)
    assert len(races) == 6 - len(earlier.records) <= 4
    assert not list(tmp_path.iterdir())


def test_a_sweep_is_carried_on_to_the_same_survey_without_its_finished_designs(study, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "_UNRECORDED_SECONDS", 0)
    arguments = study, [Axis("service_time", 0.1, 0.3, 10)], None, 4, 1
    whole = finish(Sweep(*arguments).events())
    path = stopped_early(Sweep(*arguments, Checkpoint("sweep", tmp_path / "s.toml")))
    batches = counted(monkeypatch, Batches, "simulate")
    assert finish(Sweep.resumed(Unfinished.read(path, "sweep"), 1).events()).to_json() == whole.to_json()
    assert len({each.x["service_time"] for _, requests, *_ in batches for each in requests}) == 6


def test_only_the_latest_few_are_kept_and_a_damaged_one_is_refused(study, tmp_path):
    home = tmp_path / "s.toml"
    for _ in range(7):
        path = stopped_early(
            Sweep(study, [Axis("service_time", 0.1, 0.3)], None, 2, 1, Checkpoint("sweep", home))
        )
    assert len(unfinished(home, "sweep")) == 5
    path.write_text(path.read_text().replace('"replications":2', '"replications":"many"'))
    with pytest.raises(InputError, match="replications"):
        Sweep.resumed(Unfinished.read(path, "sweep"))


def test_checkpoints_of_format_1_are_finished(tmp_path):
    def earlier(kind):
        sample = Path(__file__).parents[2] / "samples" / f"checkpoint-1.{kind}"
        return Unfinished.read(Path(shutil.copy(sample, tmp_path)), kind)

    kept = earlier("contest")
    ranking = finish(Contest.resumed(kept, Workers(1)).events())
    assert ranking.seeds == [1, 2, 3] and ranking.entries[0].solutions[0] == kept.records[0]["solution"]
    tmp_path.mkdir(exist_ok=True)
    survey = finish(Sweep.resumed(earlier("sweep"), 1).events())
    assert len(survey.spots) == 9 and survey.best.design == {"x": 3}
