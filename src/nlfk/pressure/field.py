"""The undisturbed wave at one instant: its elevation and its Wheeler-stretched pressure.

A field is an array of components, whose elevation is Re[(real + i imag) exp(i k . x)].
"""

import math

import numpy as np

from nlfk.compiled.elementary import exp, sin_cos
from nlfk.compiled.jit import Records, inlined, new_records, record_type
from nlfk.compiled.lanes import PAIR, Lanes, load_like, store, zeros_like
from nlfk.compiled.spatial import Rotation
from nlfk.conventions import Complexes, Floats

COMPONENT = record_type(
    elevation=PAIR,  # scratch: at the points last given to `elevation`
    wavenumber="f8",
    along_x="f8",  # the parts of the wavevector
    along_y="f8",
    oblique="i8",  # whether any component of the field varies along y
    real="f8",
    imag="f8",
    depth="f8",
    # cosh(k (z + h)) / cosh(k h) = direct exp(k z) + image exp(-k z)
    direct="f8",
    image="f8",
)


def new_field(wavevectors: Floats | Complexes, depth: float) -> Records:
    """Components of zero amplitude. A wavevector's imaginary part is along y."""
    field, wavenumbers = new_records(len(wavevectors), COMPONENT), np.abs(wavevectors)
    field["along_x"], field["along_y"] = wavevectors.real, wavevectors.imag
    field["oblique"] = wavevectors.imag.any()
    # Cut off before the product with exp(-k z) could be a slow subnormal number.
    reflection = np.where(wavenumbers * depth < 100, np.exp(-2 * wavenumbers * depth), 0.0)
    field["wavenumber"], field["depth"] = wavenumbers, depth
    field["direct"], field["image"] = 1 / (1 + reflection), reflection / (1 + reflection)
    return field


@inlined
def highest_crest(field: Records) -> float:
    """A bound on the elevation anywhere, m."""
    bound = 0.0
    for index in range(len(field)):
        bound += math.sqrt(field[index].real ** 2 + field[index].imag ** 2)
    return bound


@inlined
def is_oblique(field: Records) -> bool:
    return len(field) > 0 and field[0].oblique != 0


@inlined
def is_planar(field: Records, rotation: Rotation) -> bool:
    """Whether a hull's y axis is the world's, and nothing varies along it."""
    return rotation[0][1] == 0 and rotation[2][1] == 0 and not is_oblique(field)


@inlined
def elevation(field: Records, x: Lanes, y: Lanes) -> Lanes:
    surface = zeros_like(x)
    for index in range(len(field)):
        component = field[index]
        sine, cosine = sin_cos(component.along_x * x + component.along_y * y)
        part = component.real * cosine - component.imag * sine
        store(component.elevation, part)
        surface += part
    return surface


@inlined
def pressure_head(field: Records, z: Lanes, surface: Lanes, dynamic: bool) -> Lanes:
    """p / (rho g) at the points last given to `elevation`, continued smoothly above the surface."""
    head = -z
    if len(field) == 0 or not dynamic:
        return head
    depth = field[0].depth
    deep = depth == math.inf
    stretched = z - surface
    if not deep:
        stretched = stretched * depth / (depth + surface)
    for index in range(len(field)):
        component = field[index]
        decay = exp(component.wavenumber * stretched)
        if not deep:
            decay = component.direct * decay + component.image / decay
        head += load_like(component.elevation, z) * decay
    return head
