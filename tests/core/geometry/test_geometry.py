"""Polygons and their envelopes, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sumratios._core.geometry.view import Shape

seeds = st.integers(0, 10**6)
shapes = st.sampled_from(["polygon", "segment", "upright segment", "point"])


def make(rng, kind):
    """A shape, and points that it must contain."""
    d, t = np.sort(10 ** rng.uniform(-2, 2, 2)), np.sort(rng.normal(size=2) * 5)
    shape = Shape(*d, *t)
    count = {"polygon": 6, "point": 1}.get(kind, 2)
    below = rng.uniform(*d, 1 if kind == "upright segment" else count) * np.ones(count)
    corners = np.c_[rng.uniform(*t, count) * below, below]
    normals = list(rng.normal(size=(10, 2)))
    if count == 2:
        across = (corners[1] - corners[0])[::-1] * [1, -1]
        normals = [across, -across, *normals]
    for normal in normals:
        shape.clip(*normal, (corners @ normal).min())
    return shape, np.r_[corners, rng.dirichlet(np.full(count, 0.3), 300) @ corners]


def contains(shape, points, rng):
    vertices, normals = np.array(shape.vertices), rng.normal(size=(2, 200))
    slack = 1e-11 * abs(vertices).max()
    return ((points @ normals).max(axis=0) <= (vertices @ normals).max(axis=0) + slack).all()


def tilted(points, a, b):
    return points[:, 0] / points[:, 1] - points @ [a, b]


@settings(max_examples=200)
@given(seeds, shapes)
def test_a_cut_never_exceeds_the_ratio_and_touches_it(seed, kind):
    rng = np.random.default_rng(seed)
    shape, inside = make(rng, kind)
    vertices = np.array(shape.vertices)
    shares = np.linspace(0, 1, 20_001)[:, None, None]
    boundary = (shares * vertices + (1 - shares) * np.roll(vertices, 1, axis=0)).reshape(-1, 2)
    n, d = inside[rng.integers(len(inside))]
    for a, b in (rng.normal(size=2), (1 / d, -n / d**2)):
        c = shape.cut(a, b)
        assert c <= tilted(inside, a, b).min() + 1e-11
        assert c == pytest.approx(tilted(boundary, a, b).min(), abs=1e-3)
        assert c <= tilted(boundary, a, b).min() + 1e-11


@settings(max_examples=200)
@given(seeds, shapes)
def test_clipping_and_simplifying_lose_no_point(seed, kind):
    rng = np.random.default_rng(seed)
    shape, inside = make(rng, kind)
    assert contains(shape, inside, rng)
    shape.simplify(4)
    assert contains(shape, inside, rng)


@settings(max_examples=200)
@given(seeds, shapes)
def test_restricting_keeps_every_point_below_the_level(seed, kind):
    rng = np.random.default_rng(seed)
    shape, inside = make(rng, kind)
    n, d = inside[-1]
    a, b = np.array([1 / d, -n / d**2]) * rng.uniform(0.5, 1.5, 2)
    level = np.quantile(tilted(inside, a, b), rng.uniform(0.01, 0.6))
    shape.restrict(a, b, level)
    assert contains(shape, inside[tilted(inside, a, b) <= level], rng)


def test_restricting_cuts_something():
    shape = Shape(1, 2, 0, 1)
    assert shape.restrict(0, 0, 0.3)
    assert max(n / d for n, d in shape.vertices) < 0.35


def test_an_open_shape_has_no_cut_that_falls_along_its_rays():
    shape = Shape(1, np.inf, 1, 2)
    assert shape.cut(0, 0) == pytest.approx(1)
    assert shape.cut(0, 0.1) == -np.inf
