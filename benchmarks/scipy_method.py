"""The papers' method in SciPy: a root finder for the waterline, and adaptive quadrature up to it.

Written in good faith: scalar `math` in the integrands, dry pieces skipped, deep water only, and one
pass for all parts of the load where SciPy's compiled QUADPACK allows it. Loads are over rho g, in
world axes, about the displaced point `about`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from nlfk import Arc, AxisymmetricHull, PrismaticHull, RegularWave
from nlfk.conventions import Floats


def _wet_part(submergence: Callable[[float], float], tolerance: float) -> Iterator[tuple]:
    """The wet interval of a piece that the surface crosses at most once, as the papers assume."""
    start, end = submergence(0.0), submergence(1.0)
    if start > 0 and end > 0:
        yield 0.0, 1.0
    elif start > 0 or end > 0:
        root = brentq(submergence, 0.0, 1.0, xtol=math.sqrt(tolerance) / 10)
        yield (0.0, root) if start > 0 else (root, 1.0)


def section_load(
    hull: PrismaticHull,
    wave: RegularWave,
    pose: Sequence,
    t: float,
    about: Sequence,
    tolerance: float,
) -> tuple[float, float]:
    """Heave force and pitch moment on a section of arcs, without its deck."""
    amplitude, omega = wave.height / 2, 2 * math.pi / wave.period
    k, pitch = omega**2 / 9.81, pose[4]
    cosine, sine = math.cos(pitch), math.sin(pitch)
    pivot_x, pivot_z = about[0] + pose[0], about[2] + pose[2]

    def arc_load(center: list, radius: float, first: float, sweep: float) -> tuple[float, float]:
        offset_x, offset_z = center[0] - about[0], center[1] - about[2]
        arm_x, arm_z = cosine * offset_x + sine * offset_z, cosine * offset_z - sine * offset_x

        def submergence(parameter: float) -> float:
            angle = first + sweep * parameter - pitch
            x = pivot_x + arm_x + radius * math.cos(angle)
            z = pivot_z + arm_z + radius * math.sin(angle)
            return amplitude * math.cos(k * x - omega * t) - z

        def integrand(parameter: float, moment: bool) -> float:
            angle = first + sweep * parameter - pitch
            normal_x, normal_z = math.cos(angle), math.sin(angle)
            z = pivot_z + arm_z + radius * normal_z
            surface = amplitude * math.cos(k * (pivot_x + arm_x + radius * normal_x) - omega * t)
            head = surface * math.exp(k * (z - surface)) - z
            return head * (arm_z * normal_x - arm_x * normal_z if moment else normal_z)

        force = moment = 0.0
        for ends in _wet_part(submergence, tolerance):
            force, moment = (
                quad(integrand, *ends, (m,), epsrel=tolerance)[0] for m in (False, True)
            )
        return -radius * sweep * hull.width * force, -radius * sweep * hull.width * moment

    loads = [arc_load(*arc) for arc in _arcs(hull)]
    return sum(load[0] for load in loads), sum(load[1] for load in loads)


@cache
def _arcs(hull: PrismaticHull) -> list[tuple]:
    """Each arc; the keel's is halved, so that the surface crosses each part once."""
    parts = []
    for arc in (curve for curve in hull.curves if isinstance(curve, Arc)):
        count = 2 if arc.sweep > 1 else 1
        for index in range(count):
            first = arc.start_angle + index * arc.sweep / count
            parts.append((arc.center.tolist(), float(arc.radii[0]), first, arc.sweep / count))
    return parts


def revolution_load(
    hull: AxisymmetricHull,
    wave: RegularWave,
    pose: Sequence,
    t: float,
    about: Sequence,
    tolerance: float,
) -> Floats:
    """The six-part load on a profile of straight pieces, by nested quadrature."""
    amplitude, omega = wave.height / 2, 2 * math.pi / wave.period
    k = omega**2 / 9.81
    rotation = Rotation.from_euler("ZYX", [pose[5], pose[4], pose[3]]).as_matrix()
    (xx, xy, xz), _, (zx, zy, zz) = rotation.tolist()
    pivot_x, pivot_z = about[0] + pose[0], about[2] + pose[2]
    pieces = [(curve.ends - [0, about[2]]).ravel().tolist() for curve in hull.meridian]
    slack = tolerance * hull.volume

    @cache  # the five outer integrals share most of their meridians
    def meridian(azimuth: float) -> tuple[float, ...]:
        cosine, sine = math.cos(azimuth), math.sin(azimuth)
        out_x, out_z = xx * cosine + xy * sine, zx * cosine + zy * sine

        def piece_load(r0: float, z0: float, r1: float, z1: float) -> tuple[float, float, float]:
            def submergence(parameter: float) -> float:
                r, z = r0 + (r1 - r0) * parameter, z0 + (z1 - z0) * parameter
                surface = amplitude * math.cos(k * (pivot_x + out_x * r + xz * z) - omega * t)
                return surface - (pivot_z + out_z * r + zz * z)

            def integrand(parameter: float, moment: bool) -> float:
                r, z = r0 + (r1 - r0) * parameter, z0 + (z1 - z0) * parameter
                surface = amplitude * math.cos(k * (pivot_x + out_x * r + xz * z) - omega * t)
                height = pivot_z + out_z * r + zz * z
                head = r * (surface * math.exp(k * (height - surface)) - height)
                return head * (z * (z1 - z0) + r * (r1 - r0)) if moment else head

            total = lever = 0.0
            for ends in _wet_part(submergence, tolerance):
                total, lever = (
                    quad(integrand, *ends, (m,), epsrel=tolerance)[0] for m in (False, True)
                )
            return total * (z1 - z0), total * (r0 - r1), lever

        radial, axial, lever = map(sum, zip(*(piece_load(*piece) for piece in pieces), strict=True))
        return radial * cosine, radial * sine, axial, -lever * sine, lever * cosine

    scales = [1, 1, 1, hull.size / 2, hull.size / 2]
    in_body = [
        -quad(lambda a, i=i: meridian(a)[i], 0, 2 * math.pi, epsabs=slack * scale, epsrel=0)[0]
        for i, scale in enumerate(scales)
    ]
    return np.concatenate([rotation @ in_body[:3], rotation @ [*in_body[3:], 0]])
