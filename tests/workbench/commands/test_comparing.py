import json

import pytest


def test_the_commands_print_json(cli):
    flags = ["--set", "method.budget=40", "--set", "method.check=4", "--json"]
    out = cli("compare", "one-server.toml", "--methods", "spsa,trust-region", "--repeats", "2", *flags)[1]
    assert [(line["method"], line["seeds"]) for line in map(json.loads, out.splitlines())] == [
        ("spsa", [1, 2]),
        ("trust-region", [1, 2]),
    ]
    out = cli("what-if", "one-server.toml", "--vary", "service_time=0.2:0.4:3", *flags)[1]
    assert [line["best"] for line in map(json.loads, out.splitlines())] == [False, False, True]
    assert json.loads(cli("run", "two-state.toml", "--json")[1])["solution"] == {"s1": "a1", "s2": "b20"}
    out = cli(
        "simulate", "two-state.toml", "--at", "s1=a1", "--at", "s2=b20", "--replications", "4000", "--json"
    )[1]
    assert json.loads(out)["estimates"]["value"]["mean"] == pytest.approx(-0.4306, abs=0.03)


def test_a_models_failure_sets_the_exit_status(cli, tmp_path):
    status, _, err = cli("run", "newsvendor.toml")
    assert status == 2 and "--allow-code" in err and not (tmp_path / "newsvendor.runs").exists()
    (tmp_path / "newsvendor.py").write_text("def simulate(x, rng):\n    raise OSError('\\x1b[2Jgone')")
    status, out, err = cli("run", "newsvendor.toml", "--allow-code", "--workers", "1", "--json")
    assert (status, out) == (1, "") and "newsvendor.py, line 2" in err and "\x1b" not in err
