"""Assertions that several test modules share."""

import pytest

from engines import InputError


def assert_agrees(estimate, truth, rounding=0.0):
    """Within about four standard errors, by an interval tight enough for that to mean something."""
    assert abs(estimate.mean - truth) <= 2 * estimate.half_width + rounding + 1e-9, (estimate, truth)
    assert estimate.half_width <= 0.05 * abs(truth) + 1e-9, (estimate, truth)


def refusal(work, *arguments, **settings):
    """The message with which some work is refused."""
    with pytest.raises(InputError) as caught:
        work(*arguments, **settings)
    return str(caught.value)


def codes(result):
    return {notice.code for notice in result.notices}
