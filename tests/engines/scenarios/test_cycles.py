import numpy as np
import pytest

from engines.scenarios.cycles import Cycles, cut_into_decks
from tests.engines.scenarios.series import PAPER, records


def test_the_papers_cycles():
    assert Cycles.of(PAPER, 0).lengths.tolist() == [6, 3, 3, 2, 6]


@pytest.mark.parametrize("chunk", [1, 4])
def test_a_deck_holds_every_value_once_with_its_chunks_in_order_of_their_sums(chunk):
    (x,) = records("ma4")
    decks = cut_into_decks(x, Cycles.of(x, x.mean()), chunk)
    assert len(decks.starts) == chunk
    for starts, lengths in zip(*decks, strict=True):
        chunks = [(start + np.arange(length)) % len(x) for start, length in zip(starts, lengths, strict=True)]
        assert sorted(np.concatenate(chunks)) == list(range(len(x)))
        assert (np.diff([(x[places] - x.mean()).sum() for places in chunks]) > 0).all()
