import os
import random
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engines import load_study, save_study
from engines.core.drafts import value_at, with_value
from engines.study.storage import read_file, to_text
from engines.study.validation import study_data
from tests import systems
from tests.builders import example, example_path
from tests.checks import refusal

TEXT = example_path("repair-shop").read_text(encoding="utf-8")
TITLE = "Share out repair time in a machine shop"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark", "title"),
    [
        *[
            (name, mark, "Café 대기")
            for name in ("utf-8", "utf-16-le", "utf-16-be")
            for mark in ("", "\ufeff")
        ],
        ("cp1252", "", "Café für Jörg – größer"),
        ("cp949", "", "기계 수리 시간을 배분하는 문제"),
        ("cp932", "", "機械の修理時間を配分する"),
    ],
)
def test_any_way_of_saving_gives_the_same_study(tmp_path, encoding, mark, title, newline):
    path = tmp_path / "study.toml"
    path.write_bytes((mark + TEXT.replace(TITLE, title).replace("\n", newline)).encode(encoding))
    assert study_data(load_study(path)) == study_data(example("repair-shop", title=title))
    assert bool(read_file(path).notices) == encoding.startswith("cp")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "text"),
        (b"title = \n", "line 1"),
        ("title = “a”".encode(), "straight quotes"),
        (b"#" * 1_000_001, "limit of 1 MB"),
        (b"a = " + b"[" * 5000 + b"]" * 5000, "nested deeper"),
        (b"a." * 100_000 + b"a = 1", "nested deeper"),
        (b"a." * 20 + b"a = 1", "nested deeper"),
        (b"seed = " + b"9" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "study.toml").write_bytes(content)
    assert cause in refusal(load_study, tmp_path / "study.toml")


def test_a_missing_file_and_a_folder(tmp_path):
    assert "cannot read" in refusal(load_study, tmp_path / "none.toml")
    assert "is a folder" in refusal(load_study, tmp_path)


def test_saving_changes_only_what_changed(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(TEXT)
    save_study(load_study(path), path)
    assert path.read_text() == TEXT
    save_study(load_study(path, {"model.stations.floor.servers": 9}), path)
    assert path.read_text() == TEXT.replace("servers = 10", "servers = 9")


def test_a_renamed_station_keeps_its_comment_and_place():
    data = tomllib.loads(TEXT)
    data["model"]["stations"] = {
        "hall" if k == "floor" else k: v for k, v in data["model"]["stations"].items()
    }
    text = to_text(data, TEXT)
    assert "[model.stations.hall]  # ten machines run" in text
    assert list(tomllib.loads(text)["model"]["stations"]) == ["hall", "major", "minor", "test"]


names = st.text(st.characters(exclude_categories=["Cs"]), max_size=6)
places = st.sampled_from(
    [(), ("variables",), ("model",), ("model", "stations"), ("model", "stations", "test", "next")]
)
values = (
    names
    | st.floats(allow_nan=False)
    | st.lists(names, max_size=2)
    | st.dictionaries(names, names, max_size=2)
)


@pytest.mark.slow
@given(st.lists(st.tuples(places, names, values), max_size=3))
def test_any_draft_survives_saving(edits):
    data = tomllib.loads(TEXT)
    for place, name, value in edits:
        data = with_value(data, (*place, name), value)
    text = to_text(data, TEXT)
    assert tomllib.loads(text) == data
    assert text.startswith("# Right answer")


def test_a_failed_save_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "study.toml"
    path.write_text(TEXT)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        save_study(example("one-server"), path)
    assert path.read_text() == TEXT
    assert list(tmp_path.iterdir()) == [path]


def test_a_network_is_written_in_sections_with_its_long_lists_wrapped():
    model = systems.treatment_centre("cut")
    model["pools"] = {"nurses": {"shifts": [{"start": start, "length": 8, "count": 2} for start in (0, 8)]}}
    lines = to_text({"model": model}).splitlines()
    headers = ["[model.classes.trauma]", "[model.pools.nurses]", "[model.stations.triage.classes.minor]"]
    assert {*headers, "    {start = 8, length = 8, count = 2},"} <= set(lines)
    assert "    2.3667, 2.8, 8.8333, 10.4333, 14.8, 26.2667, 31.4, 18.0667," in lines
    assert max(map(len, lines)) <= 100


def test_a_network_keeps_its_comments_through_edits_and_saves():
    def keys(value, key):
        inner = value.items() if isinstance(value, dict) else enumerate(value) if type(value) is list else ()
        return [key, *(found for name, each in inner for found in keys(each, (*key, name)))]

    draw = random.Random(1)
    values = [None, 2, "a b", [], [0.125] * 30, {}, {"x": {"y": 1}}, [{"start": 0}, {"start": 1}]]
    for name in ["ward", "call-centre", "treatment-centre"] * 4:
        text = example_path(name).read_text(encoding="utf-8")
        data, comment = tomllib.loads(text), text.splitlines()[0]
        for _ in range(5):
            key = draw.choice([each for each in keys(data["model"], ("model",)) if len(each) > 2])
            is_new = isinstance(value_at(data, key), dict) and draw.random() < 0.5
            data = with_value(data, (*key, *[draw.choice(["classes", "new"])] * is_new), draw.choice(values))
            text = to_text(data, text)
            assert tomllib.loads(text) == data and text.startswith(comment), key
