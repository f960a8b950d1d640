import csv
import json
import shutil
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from engines import Bootstrap
from engines.scenarios.turing.statistics import score

COUNTS = np.random.default_rng(0).poisson(np.resize([3, 9, 20, 9], 400))


@pytest.fixture(autouse=True)
def calls(tmp_path):
    (tmp_path / "calls.csv").write_text("=cmd|calc\n" + "".join(f"{count}\n" for count in COUNTS))


def test_scenarios_are_columns_under_a_header_that_is_no_formula(cli, tmp_path):
    status, out, _ = cli(
        "scenarios",
        "calls.csv",
        "--count",
        "3",
        "--length",
        "50",
        "--seed",
        "4",
        "--out",
        "out.csv",
        "--json",
    )
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert status == 0 and header == [f"'=cmd|calc {n}" for n in (1, 2, 3)]
    assert [list(map(int, row)) for row in rows] == Bootstrap(COUNTS).scenarios(3, 50, seed=4).T.tolist()
    facts = json.loads(out)
    assert (facts["transform"], facts["period"], facts["quality"]["faithful"]) == (["season"], 4, True)
    assert facts["statistics"][0]["value"] == pytest.approx(COUNTS.mean())


def test_a_workbook_holds_the_same_and_no_formula(cli, tmp_path):
    status, out, _ = cli(
        "scenarios", "calls.csv", "--count", "2", "--out", "out.xlsx", "--statistics", "quantile:0.5"
    )
    header, *rows = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    assert header[0] == "=cmd|calc 1" and rows == Bootstrap(COUNTS).scenarios(2).T.tolist()
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml")
    assert status == 0 and out.startswith("Good") and "quantile:0.5" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("scenarios calls.csv --count 0", "--count: must be at least 1"),
        ("scenarios calls.csv --count 9000 --length 9000 --out o.csv", "limit"),
        ("scenarios calls.csv --count 20000 --length 2 --out o.xlsx", "export as CSV"),
        ("scenarios calls.csv --out o.pdf", "--out"),
        ("scenarios calls.csv --out calls.csv", "the file that was read"),
        ("scenarios calls.csv --statistics quantile:7", "--statistics"),
        ("scenarios calls.csv --resample best", "--resample"),
        ("scenarios calls.csv --column 9", "--column"),
        ("turing judge --column 2", "--column: needs a FILE"),
        ("turing score 5 4", "cannot pass"),
        ("turing score 11 61 --sheets 6", "--sheets: 61 answers cannot come from"),
        ("turing score 11 2000 --sheets 2", "limit of 999 viewers"),
        ("turing sheets --paper --chunk 2 --out q.pdf", "--chunk: cannot be used with --paper"),
        ("turing results calls.csv", "not a record"),
    ],
)
def test_bad_input_exits_2(cli, arguments, cause):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "") and cause in err


def test_paper_answers_are_scored(cli):
    assert json.loads(cli("turing", "score", "11", "60", "--json")[1])["z"] == pytest.approx(
        -0.3227, abs=1e-4
    )
    assert "0.08" in cli("turing", "score", "5", "10", "--shared")[1]


def test_the_papers_design_is_scored_as_six_sheets_of_ten_viewers(cli):
    found = json.loads(cli("turing", "score", "11", "60", "--sheets", "6", "--json")[1])
    expected = score([(5, 10), (0, 10), (3, 10), (1, 10), (2, 10), (0, 10)])
    assert found == {"generator": "not stated", **asdict(expected)} and found["shared_p"]


def test_the_papers_sheets_are_printed_and_judged(cli, tmp_path):
    assert cli("turing", "sheets", "--paper", "--copies", "2", "--out", "q.pdf")[0] == 0
    assert (tmp_path / "q.pdf").read_bytes().count(b"/Type /Page\n") == 12
    lines = cli("turing", "judge", "--paper", "--sheets", "2", "--json")[1].splitlines()
    assert [json.loads(line)["generator"] for line in lines] == ["threshold, as published", "iid"] * 6


def test_the_judge_is_labelled_automatic(cli):
    out = cli("turing", "judge", "--resample", "iid", "--sheets", "10", "--seed", "1")[1]
    assert out.startswith("An automatic judge") and "10 of 10" in out
    ours, iid = map(
        json.loads, cli("turing", "judge", "calls.csv", "--sheets", "5", "--json")[1].splitlines()
    )
    assert ours.items() >= {"judge": "automatic", "series": "=cmd|calc", "answers": 5}.items()
    assert (ours["generator"], iid["generator"]) == ("threshold", "iid")


def test_saved_answers_are_scored_and_exported(cli, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "samples" / "answers-format-1.jsonl", "a.jsonl")
    assert "5 times out of 10" in cli("turing", "results", "a.jsonl", "--out", "a.csv")[1]
    assert (tmp_path / "a.csv").read_text().splitlines()[2].endswith(",,MA(4),iid,1,5,1,2,0,2,5,10")


def test_a_questionnaire_has_a_page_for_each_sheet_and_a_separate_key(cli, application, tmp_path):
    assert cli("turing", "sheets", "--copies", "2", "--out", "q.pdf")[0] == 0
    pages = [(tmp_path / name).read_bytes().count(b"/Type /Page\n") for name in ("q.pdf", "q-key.pdf")]
    assert pages == [10, 1]
