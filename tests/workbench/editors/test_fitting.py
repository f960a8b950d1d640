"""Fit from data."""

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from engines.study.storage import read_file
from tests.records import autoregression
from tests.workbench.user import User
from workbench.editors.fitting.dialog import FitDialog
from workbench.importing.dialog import ImportDialog

SERVICE = ("model", "stations", "desk", "service")
PATIENCE = (*SERVICE[:-1], "patience")


@pytest.fixture
def fit(user, window, space, tmp_path):
    """Opens the dialog on a file's lines, and has `act` use it."""
    user.click("New study")
    window.document.set(("model", "time_unit"), "minutes")

    def run(lines, act, within=space.kinds.current.stations.service, nth=0):
        (tmp_path / "times.csv").write_text("\n".join(lines))
        timer, failures = QTimer(window, interval=10), []

        def answer():
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, ImportDialog) and not dialog.is_reading:
                if dialog.record is None:  # it asks which column is meant
                    User(dialog, user.qtbot).choose("Answer", lines[0].partition(",")[0])
                dialog.accept()
            elif isinstance(dialog, FitDialog) and not dialog.is_fitting:
                timer.stop()
                try:
                    act(User(dialog, user.qtbot), dialog)
                except Exception as error:
                    failures.append(error)
                    dialog.reject()

        timer.timeout.connect(answer)
        timer.start()
        user.will_answer(tmp_path / "times.csv")
        user.click("Fit from data", within, nth)
        if failures:
            raise failures[0]

    return run


def test_durations_are_fitted_in_the_models_unit_in_one_step_and_remembered(fit, user, window, tmp_path):
    seconds = np.rint(np.random.default_rng(0).exponential(45, 300)).astype(int)
    document, before = window.document, window.document.get(SERVICE)

    def act(user, dialog):
        assert user.reads("The exponential distribution fits the 300 values")
        assert dialog.plots.shape.has_content and dialog.plots.quantiles.has_content
        user.click("Use this")

    fit(["time", *(f"0:{each // 60:02}:{each % 60:02}" for each in seconds)], act)
    mean = pytest.approx(seconds.mean() / 60, rel=0.005)
    fitted = {"dist": "exponential", "mean": mean, "fitted": {"count": 300}}
    assert document.get(SERVICE) == fitted and user.reads("fitted to 300 values")
    document.save(tmp_path / "study.toml")
    assert read_file(tmp_path / "study.toml").data["model"]["stations"]["desk"]["service"] == fitted
    user.click("Forget the record")
    assert "fitted" not in document.get(SERVICE) and not user.reads("fitted to")
    document.history.undo()
    document.history.undo()
    assert document.get(SERVICE) == before


def test_autocorrelated_seconds_become_a_series_in_minutes(fit, window):
    seconds = 30 + 3 * autoregression(np.random.default_rng(0), 300, 0.7)

    def act(user, dialog):
        user.choose("The values are in", "seconds")
        user.wait_until(lambda: dialog.fitted)
        assert user.reads("autocorrelated") and user.find("Use the record itself").isDefault()
        user.click("Use the record itself")

    fit(["time", *(f"{each:.3f}" for each in seconds)], act)
    service = window.document.study.model.stations["desk"].service
    assert service.dist == "series" and service.law({}, ()).mean == pytest.approx(
        seconds.mean() / 60, rel=1e-3
    )


def test_patience_comes_from_censored_waits(fit, window):
    patience, offered = np.random.default_rng(0).exponential([[3], [1]], (2, 400))
    waits, gave_up = np.minimum(patience, offered), patience < offered
    window.document.set(PATIENCE, {"dist": "constant", "value": 1})

    def act(user, dialog):
        assert user.reads("say which rows gave up")
        user.type("Gave up where", "outcome=gone")
        user.wait_until(lambda: not dialog.is_fitting)
        assert user.reads("no row has 'gone'") and not user.find("Use this").isEnabled()
        user.type("Gave up where", "outcome=left")
        user.wait_until(lambda: dialog.fitted)
        assert user.reads("Kaplan-Meier curve")
        user.click("Use this")

    rows = [f"{wait:.5f},{'left' if gone else 'served'}" for wait, gone in zip(waits, gave_up, strict=True)]
    fit(["wait,outcome", *rows], act, window, -1)
    assert window.document.get(PATIENCE)["mean"] == pytest.approx(waits.sum() / gave_up.sum(), rel=0.005)
