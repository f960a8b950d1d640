import json

from tests.workbench.reports import Page
from workbench.text.luck import TITLE


def test_the_second_interval_is_in_the_terminal_the_json_a_report_and_an_export(application, cli, tmp_path):
    command = ["simulate", "help-desk.toml", "--replications", "20", "--set", "model.completions=1000"]
    plain = json.loads(cli(*command, "--json")[1])
    (target,) = plain["target_estimates"].values()
    assert target["data_low"] < target["low"] < target["high"] < target["data_high"]
    status, out, _ = cli(*command, "--report", "report.html", "--export", "tables.csv")
    assert status == 0
    for text in (out, Page(tmp_path / "report.html").text):
        assert plain["luck"]["sentence"] in text and TITLE in text
    exported = (tmp_path / "tables.csv").read_text(encoding="utf-8-sig")
    assert f"{TITLE} from,{TITLE} to" in exported and "desk.arrivals" in exported
