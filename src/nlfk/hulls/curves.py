"""Plane curves that hull outlines are made of. Each runs over a parameter from 0 to 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nlfk.checks import finite, finite_array, positive
from nlfk.conventions import Floats
from nlfk.errors import InputError

MAX_CONTROL_POINTS = 30


class Curve(ABC):
    """A smooth curve in the (x, z) or (r, z) plane."""

    @abstractmethod
    def point(self, parameter: Floats) -> Floats:
        """Points (n, 2) at parameters (n,), in m."""

    @abstractmethod
    def tangent(self, parameter: Floats) -> Floats:
        """Derivatives (n, 2) of the points with respect to the parameter."""

    @property
    def straight(self) -> bool:
        return False

    @property
    def ends(self) -> Floats:
        """The first and last point, (2, 2)."""
        return self.point(np.array([0.0, 1.0]))

    @property
    def speed(self) -> float:
        """The largest length per unit parameter (m), which bounds the curve's length."""
        return float(np.hypot(*self.tangent(np.linspace(0, 1, 17)).T).max())

    def split(self, count: int) -> list["Span"]:
        """Equal parts in the parameter."""
        return [Span(self, index / count, (index + 1) / count) for index in range(count)]


@dataclass(frozen=True)
class Span(Curve):
    """The part of a curve between two parameters, reversed if they descend."""

    curve: Curve
    start: float
    end: float

    def point(self, parameter: Floats) -> Floats:
        return self.curve.point(self.start + (self.end - self.start) * parameter)

    def tangent(self, parameter: Floats) -> Floats:
        extent = self.end - self.start
        return extent * self.curve.tangent(self.start + extent * parameter)

    @property
    def straight(self) -> bool:
        return self.curve.straight


class Bezier(Curve):
    """A Bezier curve through its first and last control point. Two points make a line."""

    def __init__(self, points: ArrayLike) -> None:
        self.points = finite_array("A Bezier piece's control points", points, (None, 2))
        if not 2 <= len(self.points) <= MAX_CONTROL_POINTS:
            raise InputError(
                f"A Bezier piece has {len(self.points)} control points, but takes 2 to "
                f"{MAX_CONTROL_POINTS}."
            )

    def point(self, parameter: Floats) -> Floats:
        return bernstein(len(self.points) - 1, parameter) @ self.points

    def tangent(self, parameter: Floats) -> Floats:
        degree = len(self.points) - 1
        return degree * bernstein(degree - 1, parameter) @ np.diff(self.points, axis=0)

    @property
    def straight(self) -> bool:
        return len(self.points) == 2


def bernstein(degree: int, parameter: Floats) -> Floats:
    """The Bernstein polynomials, (n, degree + 1)."""
    order = np.arange(degree + 1)
    binomials = np.array([math.comb(degree, k) for k in range(degree + 1)])
    return binomials * parameter[:, None] ** order * (1 - parameter[:, None]) ** (degree - order)


class Arc(Curve):
    """A circular arc between two angles (rad), measured from the horizontal towards z.

    With a `vertical_radius` it is the arc of an ellipse, and the angles are its parameters.
    """

    def __init__(
        self,
        center: ArrayLike,
        radius: float,
        start_angle: float,
        end_angle: float,
        vertical_radius: float | None = None,
    ) -> None:
        self.center = finite_array("An arc's center", center, (2,))
        radii = radius, radius if vertical_radius is None else vertical_radius
        self.radii = np.array([positive("An arc's radius", value) for value in radii])
        self.start_angle = finite("An arc's start angle", start_angle)
        self.sweep = finite("An arc's end angle", end_angle) - self.start_angle
        if not 0 < abs(self.sweep) <= 2 * math.pi * (1 + 1e-12):
            raise InputError(
                f"An arc turns through {math.degrees(self.sweep):g} degrees. "
                "Give angles that differ, by one turn at most."
            )

    @classmethod
    def through(cls, start: ArrayLike, middle: ArrayLike, end: ArrayLike) -> "Arc":
        """The circular arc from `start` to `end` that passes through `middle`."""
        points = finite_array("An arc's points", [start, middle, end], (3, 2))
        chords = points[1:] - points[0]
        turn = np.linalg.det(chords)
        if abs(turn) <= 1e-9 * (chords**2).sum():
            raise InputError(f"The points {points.tolist()} lie on a line, so they give no arc.")
        center = points[0] + np.linalg.solve(2 * chords, (chords**2).sum(axis=1))
        first, _, last = np.arctan2(*(points - center).T[::-1])
        sweep = np.sign(turn) * ((np.sign(turn) * (last - first)) % (2 * math.pi))
        return cls(center, math.dist(center, points[0]), first, first + sweep)

    def point(self, parameter: Floats) -> Floats:
        angle = self.start_angle + self.sweep * parameter
        return self.center + self.radii * np.stack([np.cos(angle), np.sin(angle)], axis=1)

    def tangent(self, parameter: Floats) -> Floats:
        angle = self.start_angle + self.sweep * parameter
        return self.sweep * self.radii * np.stack([-np.sin(angle), np.cos(angle)], axis=1)


@dataclass(frozen=True)
class Hyperbola(Curve):
    """The curve r^2 = waist^2 + (slope z)^2, from z = -half_height to half_height."""

    waist: float
    slope: float
    half_height: float

    @property
    def _extent(self) -> float:
        return math.asinh(self.slope * self.half_height / self.waist)

    def point(self, parameter: Floats) -> Floats:
        angle = self._extent * (2 * parameter - 1)
        return self.waist * np.stack([np.cosh(angle), np.sinh(angle) / self.slope], axis=1)

    def tangent(self, parameter: Floats) -> Floats:
        angle = self._extent * (2 * parameter - 1)
        direction = np.stack([np.sinh(angle), np.cosh(angle) / self.slope], axis=1)
        return 2 * self._extent * self.waist * direction


def fit_bezier(curves: list[Curve], degree: int) -> Bezier:
    """The Bezier curve nearest to a chain of curves, with the same two ends."""
    points = np.concatenate([curve.point(np.linspace(0, 1, 80)) for curve in curves])
    length = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    parameter = length / length[-1]
    ends = points[[0, -1]]
    for _ in range(200):
        basis = bernstein(degree, parameter)
        inner = np.linalg.lstsq(basis[:, 1:-1], points - basis[:, [0, -1]] @ ends)[0]
        bezier = Bezier(np.vstack([ends[0], inner, ends[1]]))
        # Slide each parameter to the foot of its point, so that only normal distance counts.
        tangent = bezier.tangent(parameter)
        slide = ((points - bezier.point(parameter)) * tangent).sum(1) / (tangent**2).sum(1)
        parameter = np.clip(parameter + slide, 0, 1)
    return bezier
