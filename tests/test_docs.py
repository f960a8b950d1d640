import re
import tomllib
from pathlib import Path

import pytest

from engines import Study, optimize, parse_study, simulate
from engines.inputs.registry import DISTRIBUTIONS
from engines.methods.registry import METHODS
from engines.models.formula.model import Response
from engines.models.inventory.setup import MEANINGS
from engines.models.network.resources import Failures, Pool
from engines.models.network.station import ClassAtStation, JobClass, Station
from engines.models.registry import MODELS
from engines.runs.results import STOP_REASONS
from engines.scenarios.batch import Order
from engines.search.variables import Objective, Variable
from engines.study.schema import DecisionMaker
from tests.builders import example
from tests.workbench.manual import python_blocks
from workbench.catalogue import EXAMPLES
from workbench.examples import copy_example

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def python_samples():
    """Each stands alone, but those of extending.md, which tests/workbench/kinds runs in the window."""
    return [code for path in PAGES if path.name != "extending.md" for code in python_blocks(path)]


def network_responses():
    """Of a station S, a pool P and a class C that have every one."""
    station = {"late_after": 1, "percentile": 90}
    return MODELS["network"].draft_meanings(
        {"stations": {"S": station}, "pools": {"P": {}}, "classes": {"C": {}}, "duration": 1}
    )


def test_every_key_and_response_is_documented():
    tables = [
        Order,
        Study,
        Variable,
        Objective,
        DecisionMaker,
        Station,
        ClassAtStation,
        JobClass,
        Pool,
        Failures,
        Response,
        *MODELS.values(),
        *METHODS.values(),
        *DISTRIBUTIONS.values(),
    ]
    words = {key for table in tables for key in table.model_fields} | {*METHODS, *DISTRIBUTIONS}
    words |= {
        *MEANINGS,
        *network_responses(),
        *STOP_REASONS,
        *simulate(example("one-server"), replications=2).to_json(),
    }
    words |= set(optimize(example("one-server", method__budget=20)).to_json())
    assert [
        word for word in words if not any(re.search(f"`{word}[` ]", text) for text in PAGES.values())
    ] == []


@pytest.mark.parametrize(
    ("page", "answer"), [("study-file", {"service_time": 0.4}), ("drawing", {"clerks": 3, "minutes": 2.046})]
)
def test_the_sample_studies_give_the_answers_of_theory(page, answer):
    text = re.search(r"```toml\n(.*?)```", PAGES[ROOT / f"docs/{page}.md"], re.S)[1]
    assert optimize(parse_study(tomllib.loads(text))).solution == pytest.approx(answer, rel=0.05)


@pytest.mark.parametrize("code", python_samples(), ids=range(len(python_samples())))
def test_the_python_samples_run(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for each in EXAMPLES.values():
        copy_example(each, tmp_path)
    registries = [(table, dict(table)) for table in (METHODS, MODELS)]
    try:
        exec(code, {"__name__": "sample"})
    finally:
        for table, before in registries:
            table.clear()
            table.update(before)
    assert capsys.readouterr().out


def test_links_lead_somewhere():
    links = [
        (path.parent / link) for path, text in PAGES.items() for link in re.findall(r"\]\(([^)#]+)", text)
    ]
    assert links and [link for link in links if not link.exists()] == []
    for path, text in PAGES.items():
        for page, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", text):
            headings = re.findall(r"^#+ (.*)", PAGES[path.parent / page] if page else text, re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings], (
                path,
                anchor,
            )


def test_the_network_pages_study_is_valid_and_has_a_target_in_each_period():
    text = re.search(r"```toml\n(.*?)```", PAGES[ROOT / "docs/network.md"], re.S)[1]
    found = simulate(parse_study(tomllib.loads(text)), {"agents": 12}, replications=20)
    assert found.targets == {f"calls.late[{hour}] <= 0.2": "met" for hour in range(1, 5)}
