import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from tests.workbench.reports import Page
from workbench.text.table import TextTable, exported
from workbench.theme import apply_theme

HOSTILE = "<script>alert(1)</script> & {{ 7 * 7 }}"


def test_a_report_has_the_whole_story_and_keeps_text_as_text(window, cli, tmp_path):
    flags = ["--set", f"title={HOSTILE}", "--set", "method.budget=200", "--report", "out/report.html"]
    status, out, err = cli("run", "repair-shop.toml", *flags)
    page = Page(tmp_path / "out/report.html")
    assert status == 0 and out.splitlines()[2] in page.text and HOSTILE in page.text
    for words in (
        "Minimize downtime",
        "Constraint:",
        "Negative normal draws",
        "Seed 1",
        "numpy 2",
        "Kwon and Kim",
    ):
        assert words in page.text
    assert not page.tags & {"script", "link", "a"} and err.startswith("warning")
    assert list(page.pictures) == [
        "The network at the answer",
        "Objective",
        "Variables",
        "Gradient",
        "Warm-up",
    ]
    assert all(picture.width() > 800 for picture in page.pictures.values())


@pytest.mark.slow
def test_one_click_writes_a_light_report_with_the_answers_and_a_pdf(window, user, tmp_path):
    window.files.open_example("two-criteria", {"method.check": 10})
    window.optimize.optimizer.answerer.script_answers.setChecked(True)
    user.press("F5")
    result = user.finished()
    apply_theme("dark")
    try:
        for name in ("report.html", "report.pdf"):
            user.will_answer(tmp_path / name)
            user.click("Report")
    finally:
        apply_theme("light")
    page = Page(tmp_path / "report.html")
    assert page.text.count("; second ") == 2 * result.questions and "Trade-offs" in page.pictures
    assert page.pictures["Region"].pixelColor(5, 80).lightness() > 240
    pdf = (tmp_path / "report.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and len(re.findall(rb"/Subtype /Image", pdf)) == len(page.pictures)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "picture"),
    [
        (
            "compare one-server.toml --methods spsa --repeats 2 --set method.budget=20",
            "Progress",
        ),
        ("what-if staffing.toml --vary nurses=6:8 --vary doctors=8:9 --replications 2", "What if"),
        ("experiment two-state.toml --repeats 2 --visits 2", "Probability of correct selection"),
        ("simulate inventory.toml --replications 2", "The stock, if demand were steady (at the start)"),
        ("run machine-replacement.toml", "The states"),
    ],
)
def test_every_command_reports_and_exports(window, cli, tmp_path, command, picture):
    assert cli(*command.split(), "--report", "r.html", "--export", "t.xlsx")[0] == 0
    assert picture in Page(tmp_path / "r.html").pictures
    assert CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).height > 1


def test_exports_have_numbers_for_figures_and_never_a_formula(tmp_path):
    table = TextTable(
        ["State", "=Mean", "Range"], [["=1+1", "1,234.5 ± 0.5", "-1 to 2e+03"], ["007", "3", ""]]
    )
    (path := tmp_path / "t.xlsx").write_bytes(exported({"a/b": table}, ".xlsx"))
    assert CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python() == [
        ["State", "=Mean", "=Mean ±", "Range from", "Range to"],
        ["=1+1", 1234.5, 0.5, -1, 2000],
        ["007", 3, 0, "", ""],
    ]
    assert b"<f>" not in zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml")
    assert exported({"": table}, ".csv").decode("utf-8-sig").splitlines()[1] == "'=1+1,1234.5,0.5,-1,2000"
