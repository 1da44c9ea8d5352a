"""Find the faults that real BEM data has. Nothing here changes the data."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import label as label_runs

from nlfk.bem.dataset import FORCES, complete_dofs, split_label
from nlfk.bem.spikes import find_spikes
from nlfk.conventions import ANGULAR_DOFS, Floats
from nlfk.errors import warn

Mask = NDArray[np.bool_]

NEGATIVE = 1e-5  # of the peak damping: less than this is rounding
NOT_DECAYED = 0.1  # of the peak damping
NEGLIGIBLE = 1e-4  # of the body's largest damping: such a DoF holds only noise

_MESSAGES = {
    "missing": "Values are missing (NaN) in {dofs} at {ranges}. They are left out.",
    "spike": (
        "Narrow spikes, as irregular frequencies cause, distort {dofs} at {ranges}. They are left "
        "out. A lid on the waterplane in the BEM run removes them."
    ),
    "negative_damping": (
        "Damping is negative in {dofs} at {ranges}. These points are left out. A finer mesh or a "
        "lid usually cures it."
    ),
    "resonance": (
        "A narrow resonance, as a gap or moonpool has, shows in {dofs} at {ranges}. It is kept, "
        "though potential flow overstates such peaks."
    ),
    "not_decayed": (
        "Damping in {dofs} is still up to {share:.0%} of its peak at the top frequency, {ranges}. "
        "The fit is a guess above it; extend the BEM run to higher frequencies."
    ),
}
LEFT_OUT = ("missing", "spike", "negative_damping")


@dataclass(frozen=True)
class Problem:
    """One kind of fault, with every DoF and every range of frequencies (rad/s) that has it."""

    kind: str
    dofs: tuple[str, ...]
    ranges: tuple[tuple[float, float], ...]
    message: str

    @property
    def left_out(self) -> bool:
        """Whether fits and interpolation skip these frequencies."""
        return self.kind in LEFT_OUT


def find_problems(bem: xr.Dataset, dofs: Iterable[str] | None = None) -> list[Problem]:
    """The faults in these DoFs (all by default), one entry for each kind."""
    omega = bem.omega.values
    faults, share = _faults(bem, dofs)
    problems = []
    for kind, by_dof in faults.items():
        affected = tuple(dof for dof, mask in by_dof.items() if mask.any())
        if affected:
            runs, count = label_runs(np.any(list(by_dof.values()), axis=0))
            spans = [omega[runs == run + 1] for run in range(count)]
            ranges = tuple((float(span[0]), float(span[-1])) for span in spans)
            message = _MESSAGES[kind].format(
                dofs=", ".join(affected), ranges=_in_words(ranges), share=share
            )
            problems.append(Problem(kind, affected, ranges, message))
    return problems


def report_problems(
    bem: xr.Dataset,
    dofs: Iterable[str] | None = None,
    source: object = "BEM data",
    quiet_above: float | None = None,
) -> None:
    """Warn once of each kind of fault, unless that was done when the data was adapted.

    A fault that lies wholly above `quiet_above` (rad/s) is known, and gives no warning.
    """
    if bem.attrs.get("faults_reported"):
        return
    for problem in find_problems(bem, dofs):
        if quiet_above is None or min(problem.ranges)[0] <= quiet_above:
            warn(f"{source}: {problem.message}")


def usable_frequencies(bem: xr.Dataset, dofs: Iterable[str] | None = None) -> Mask:
    """Over `omega`: true where it is finite and positive and these DoFs' radiation is sound."""
    faults, _ = _faults(bem.drop_vars(FORCES, errors="ignore"), dofs)
    usable = (bem.omega.values > 0) & np.isfinite(bem.omega.values)
    for kind in LEFT_OUT:
        for mask in faults[kind].values():
            usable &= ~mask
    return usable


def radiating_dofs(bem: xr.Dataset) -> list[str]:
    """The DoFs that make waves. Others, such as a sphere's yaw, hold only rounding noise."""
    dofs = complete_dofs(bem)
    waves = (bem.omega.values > 0) & np.isfinite(bem.omega.values)
    damping = np.nan_to_num(np.abs(_diagonal(bem.radiation_damping, dofs)[waves]))
    if not damping.size:
        return []
    level = np.quantile(damping, 0.9, axis=0)
    turns = np.array([split_label(dof)[1] in ANGULAR_DOFS for dof in dofs])
    if not turns.all():
        # Moments compare with forces through the body's size, about 1 / k where damping peaks.
        strongest = damping[:, np.where(turns, -1, level).argmax()]
        peak = np.median(bem.omega.values[waves][strongest >= np.quantile(strongest, 0.9)])
        level = np.where(turns, level / (float(bem.get("g", 9.81)) / peak**2) ** 2, level)
    bodies = np.array([split_label(dof)[0] for dof in dofs])
    return [
        dof
        for dof, body, own in zip(dofs, bodies, level, strict=True)
        if own > NEGLIGIBLE * level[bodies == body].max()
    ]


def _diagonal(matrix: xr.DataArray, dofs: list[str]) -> Floats:
    square = matrix.sel(influenced_dof=dofs, radiating_dof=dofs).transpose("omega", ...)
    return np.diagonal(square.values, axis1=1, axis2=2)


def _faults(
    bem: xr.Dataset, dofs: Iterable[str] | None
) -> tuple[dict[str, dict[str, Mask]], float]:
    """Masks over omega by kind and DoF, and the largest share of damping left at the top."""
    names = complete_dofs(bem) if dofs is None else list(dofs)
    omega = bem.omega.values
    waves = (omega > 0) & np.isfinite(omega)
    faults: dict[str, dict[str, Mask]] = {kind: {} for kind in _MESSAGES}
    added_mass, damping = (_diagonal(bem[n], names) for n in ("added_mass", "radiation_damping"))
    significant, largest_share = radiating_dofs(bem), 0.0
    for index, dof in enumerate(names):
        faults["missing"][dof] = waves & _is_missing(bem, dof, names)
        known = waves & np.isfinite(added_mass[:, index] + damping[:, index])
        if dof not in significant or not known.any():
            continue
        own = np.nan_to_num(damping[:, index])
        spike, resonance, top = np.zeros((3, len(omega)), dtype=bool)
        spike[known], resonance[known] = find_spikes(
            omega[known], added_mass[known, index], own[known]
        )
        sound = np.flatnonzero(known & ~spike)
        peak = np.abs(own[sound]).max(initial=0)
        faults["spike"][dof], faults["resonance"][dof] = spike, resonance
        faults["negative_damping"][dof] = known & (own < -NEGATIVE * peak)
        if peak and (share := own[sound[-3:]].min() / peak) > NOT_DECAYED:
            top[np.flatnonzero(waves)[-1]] = True
            largest_share = max(largest_share, share, own[sound[-1]] / peak)
        faults["not_decayed"][dof] = top
    return faults, largest_share


def _is_missing(bem: xr.Dataset, dof: str, dofs: list[str]) -> Mask:
    missing = np.zeros(bem.sizes["omega"], dtype=bool)
    same_body = [other for other in dofs if split_label(other)[0] == split_label(dof)[0]]
    for name in ("added_mass", "radiation_damping", *FORCES):
        if name in bem:
            row = bem[name].sel(influenced_dof=dof).transpose("omega", ...)
            row = row.sel(radiating_dof=same_body) if "radiating_dof" in row.dims else row
            missing |= ~np.isfinite(row.values).reshape(len(missing), -1).all(axis=1)
    return missing


def _in_words(ranges: tuple[tuple[float, float], ...], most: int = 4) -> str:
    words = [f"{low:.3g}" if low == high else f"{low:.3g}-{high:.3g}" for low, high in ranges]
    if len(words) <= most + 1:
        return f"{', '.join(words)} rad/s"
    return (
        f"{', '.join(words[:most])} and {len(words) - most} more ranges up to "
        f"{ranges[-1][1]:.3g} rad/s"
    )
