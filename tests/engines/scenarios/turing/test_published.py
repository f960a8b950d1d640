import numpy as np
import pytest

from engines import Bootstrap
from engines.scenarios.measures import autocorrelation
from engines.scenarios.turing import sheets
from engines.scenarios.turing.published import GENERATOR, RETURNS, published_kinds
from engines.scenarios.turing.statistics import score, score_by
from tests.engines.scenarios.turing.answering import answer


def test_the_six_sheets_are_drawn_in_the_papers_chunks(monkeypatch):
    fitted = []

    def fit(values, **settings):
        fitted.append(Bootstrap(values, **settings))
        return fitted[-1]

    monkeypatch.setattr(sheets, "Bootstrap", fit)
    drawn = [kind.draw(np.random.default_rng(0)) for kind in published_kinds()]
    assert [each.chunk for each in fitted] == [1, 2, 3, 4, 1, 1]
    assert {(each.unit, each.settings.chunks) for each in fitted} == {("cycle", "disjoint")}
    assert {(sheet.generator, sheet.panels.shape) for sheet in drawn} == {(GENERATOR, (5, 600))}


def test_a_record_takes_the_first_sheet():
    record = sheets.Stretches("yen", np.random.default_rng(0).normal(size=6000))
    assert [kind.origin.name for kind in published_kinds(record)][:2] == ["yen", "AR(1), 0.9"]


def test_the_returns_have_unit_variance_and_only_their_sizes_are_correlated():
    returns = RETURNS.series(400, np.random.default_rng(0))
    variances, sizes = (returns**2).mean(axis=1), autocorrelation(returns**2, 1)[:, 0]
    products = (returns[:, 1:] * returns[:, :-1]).mean(axis=1)
    assert variances.mean() == pytest.approx(1, abs=4 * variances.std() / 20)
    assert products.mean() == pytest.approx(0, abs=4 * products.std() / 20)
    assert sizes.mean() > 4 * sizes.std() / 20


@pytest.mark.parametrize(("is_shared", "different"), [(True, 6), (False, 18)])
def test_copies_share_their_sheets_only_if_asked(is_shared, different):
    copies = sheets.draw_copies(published_kinds(), 3, is_shared, np.random.default_rng(0))
    assert len({sheet.panels.tobytes() for copy in copies for sheet in copy}) == different


def test_answers_to_one_sheet_are_scored_together_but_by_person_apart():
    right, wrong = (0, 1, 0, 0, 0), (1, 0, 0, 0, 0)
    given = [("A", right, "x"), ("B", right, "x"), ("A", wrong, "y"), ("B", right, "y"), ("A", wrong, None)]
    answers = [answer(who, votes).model_copy(update={"sheet": sheet}) for who, votes, sheet in given]
    assert score_by(answers) == {("threshold",): score([(2, 2), (1, 2), (0, 1)])}
    assert score_by(answers, "participant")["B", "threshold"] == score([(1, 1), (1, 1)])
    assert [key[0] for key in score_by(answers, "sheet")] == ["AR(5), sheet 1", "AR(5), sheet 2", "AR(5)"]
