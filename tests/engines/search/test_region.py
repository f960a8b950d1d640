import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import ConvexHull, HalfspaceIntersection

from engines.search.region import Region, least_distance


def random_region(seed):
    """A region around a known feasible point, in wildly different units, with some equalities."""
    rng = np.random.default_rng(seed)
    size, count = rng.integers(2, 6), rng.integers(1, 5)
    scale = 10.0 ** rng.uniform(-6, 6, size)
    point, rows = rng.uniform(0.2, 0.8, size) * scale, rng.normal(size=(count, size)) / scale
    equal = np.arange(count) < rng.integers(0, size)
    limits = rows @ point + rng.uniform(0, 0.3, count) * ~equal
    names = tuple(map(str, range(size)))
    return rng, point, Region(names, 0 * scale, scale, scale, rows, limits, equal)


def reference(region, loss, start, low, high):
    rules = [
        {"type": "eq" if equal else "ineq", "fun": lambda u, row=row, end=end: end - row @ (u * region.scale)}
        for row, end, equal in zip(region.rows, region.limits, region.equal, strict=True)
    ]
    bounds = list(zip(low, high, strict=True))
    return minimize(loss, start, bounds=bounds, constraints=rules, method="SLSQP", options={"ftol": 1e-13}).x


@pytest.mark.parametrize("seed", range(30))
def test_the_nearest_point_agrees_with_a_general_solver(seed):
    rng, point, region = random_region(seed)
    far = rng.uniform(-1, 2, len(point))
    found = region.nearest(far * region.scale)
    expected = reference(region, lambda u: ((u - far) ** 2).sum(), point / region.scale, 0 * far, 0 * far + 1)
    assert not region.broken_rows(found)
    assert np.allclose(found / region.scale, expected, atol=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_the_quadratic_step_agrees_with_a_general_solver(seed):
    rng, point, region = random_region(seed)
    root, slope, start = (
        rng.normal(size=(len(point),) * 2),
        3 * rng.normal(size=len(point)),
        point / region.scale,
    )
    curvature = root @ root.T + 0.1 * np.eye(len(point))
    step = region.quadratic_step(point, slope, curvature, 0.3 * region.scale)

    def loss(u):
        return slope @ (move := (u - start) / 0.3) + move @ curvature @ move / 2

    expected = reference(region, loss, start, np.maximum(start - 0.3, 0), np.minimum(start + 0.3, 1))
    assert np.allclose(start + 0.3 * step, expected, atol=1e-5)


def test_two_inequalities_can_hide_an_equality():
    one = np.ones(3)
    rows = np.array([[1.0, 1, 0], [-1, -1, 0]])
    region = Region(("a", "b", "c"), 0 * one, one, one, rows, np.array([1.0, -1]), np.zeros(2, dtype=bool))
    assert region.dimension == 2
    assert np.allclose(rows @ region.directions(one), 0)


def test_the_shadow_is_the_hull_of_the_projected_corners():
    rows, one = np.random.default_rng(0).normal(size=(6, 3)), np.ones(3)
    region = Region(("a", "b", "c"), -one, one, one, rows, np.ones(6), np.zeros(6, dtype=bool))
    half_spaces = np.column_stack([np.vstack([rows, np.eye(3), -np.eye(3)]), -np.ones(12)])
    corners = HalfspaceIntersection(half_spaces, np.zeros(3)).intersections
    x, y = region.shadow(0, 2).T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2  # positive if the corners go anticlockwise
    assert area == pytest.approx(ConvexHull(corners[:, [0, 2]]).volume)


def test_constraints_close_the_open_ends_that_they_can():
    one, rows = np.ones(3), np.array([[1.0, 2, 0]])
    region = Region(("a", "b", "c"), one, np.inf * one, one, rows, np.array([9.0]), np.zeros(1, dtype=bool))
    assert region.boxed.upper == pytest.approx([7, 4, np.inf])


def test_rows_that_contradict_one_another_have_no_least_distance():
    rows = np.array([[1.0, 1], [-1, -1]])
    assert least_distance(rows, np.array([-2.0, 3])) == pytest.approx([-1, -1])
    assert least_distance(rows, np.array([-2.0, 1])) is None
