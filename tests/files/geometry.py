"""Comparisons of sampled paths with their true shapes."""

import numpy as np
import shapely


def as_complex(points):
    return np.asarray(points) @ [1, 1j]


def assert_follows(points, truth, tolerance=1e-6):
    """The points lie on the polyline `truth`, and run along the whole of it in order."""
    truth = np.asarray(truth, complex)
    line = shapely.LineString(np.column_stack([truth.real, truth.imag]))
    assert shapely.distance(shapely.points(points), line).max() < tolerance * line.length
    assert 0.98 < shapely.LineString(points).length / line.length < 1.0001


def assert_includes(points, corners):
    gaps = abs(as_complex(points)[:, None] - np.asarray(corners)).min(axis=0)
    assert gaps.max() < 1e-9


def arc(center, radius, start=0, end=360):
    return center + radius * np.exp(1j * np.radians(np.linspace(start, end, 5000)))
