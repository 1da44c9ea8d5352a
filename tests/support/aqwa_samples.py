"""Writers that spell a made-up run of one or two structures as AQWA's .AH1 and .LIS files do."""

import numpy as np
from bem_samples import DEPTH, HEADINGS, OMEGA, RHO, WAVENUMBER, G, write

CENTERS = np.array([[0.0, 0.0, -1.0], [7.0, -3.0, -2.0]])
VOLUMES = [5.0, 8.0]
AXES = ["X", "Y", "Z", "RX", "RY", "RZ"]


def block(matrix, forced, moving):
    return matrix[6 * forced : 6 * forced + 6, 6 * moving : 6 * moving + 6]


def at_center(force, body):
    """Amplitudes and phases (omega, heading, 6) for a crest at the body's centre of gravity."""
    angles = np.radians(HEADINGS)
    distance = CENTERS[body, 0] * np.cos(angles) + CENTERS[body, 1] * np.sin(angles)
    local = (
        force[..., 6 * body : 6 * body + 6] / np.exp(1j * np.outer(WAVENUMBER, distance))[..., None]
    )
    return np.abs(local), np.angle(local, deg=True)


def record(indices, rows, form="12.4E"):
    lead = "".join(
        f"{index + 1:{width}d}" for index, width in zip(indices, (3, 3, 4), strict=False)
    )
    return [
        f"{'' if row else lead:11}" + "".join(f"{value:{form}}" for value in values)
        for row, values in enumerate(np.atleast_2d(rows))
    ]


def database(path, run, old=False, interacting=True, metre=1.0, kilogram=1.0):
    """`metre` and `kilogram` are the file's units of length and mass, in SI."""
    bodies = range(run.size // 6)
    pairs = [(i, j) for i in bodies for j in bodies if interacting or i == j]
    arm = np.array([1, 1, 1, metre, metre, metre])
    unit = kilogram * np.outer(arm, arm)
    water = [DEPTH / metre, RHO * metre**3 / kilogram, G / metre]
    lines = ["* DATE:01/01/20      TIME:10:00:00      RUN:C:\\RUNS\\ANALYSIS"]
    for body in bodies[-1:] if old else bodies:
        lines += record([body, 1, 3], HEADINGS, "12.5f") + record([], OMEGA, "12.7f")
    lines.append("GENERAL")
    for body in [None] if old else bodies:
        lines.append(record([] if old else [body], water, "14.6f")[0] + "     0" * (2 - old))

    def section(name, records):
        lines.extend([name, *(line for indices, rows in records for line in record(indices, rows))])

    section("COG", [([body], CENTERS[body] / metre) for body in bodies])
    section("DRAFT", [([body], 2.0) for body in bodies])
    if not old:
        section("DISPLACEMENT", [([body], VOLUMES[body] / metre**3) for body in bodies])
    section("HYDSTIFFNESS", [([i], block(run.stiffness, i, i) / unit) for i in bodies])
    for name, matrices in (("ADDEDMASS", run.mass), ("DAMPING", run.damping)):
        section(name, [([*p, n], block(matrices[n], *p) / unit) for p in pairs for n in range(4)])
    if not old:
        for name, matrix in (("ADDEDMASS_LF", run.zero), ("ADDEDMASS_HF", run.infinite)):
            section(name, [(pair, block(matrix, *pair) / unit) for pair in pairs])
    lines.append("FORCERAO")
    for body in bodies:
        amplitudes, phases = at_center(run.force, body)
        for heading, row in np.ndindex(2, 4):
            lines += record([body, heading, row], amplitudes[row, heading] / (kilogram * arm))
            lines += record([], phases[row, heading], "12.2f")
    write(path, lines)


def listing(path, run):
    bodies = range(run.size // 6)
    lines = [" JOB AQWA  LINE", " Aqwa-Line    - 2020 R1"]

    def page(title, body=None):
        title += "" if body is None else " FOR STRUCTURE"
        number = "" if body is None else f"{body + 1:4d}"
        lines.extend(["1", f"     * * * * {' '.join(title)}{number} * * * *", "     - - - - -", ""])

    def matrix(title, values):
        lines.extend([f"      {title}", "      ------", "".join(f"{axis:>14}" for axis in AXES)])
        for axis, row in zip(AXES, values, strict=True):
            lines.extend(["", f"{axis:>13}  " + "".join(f"{value:14.4E}" for value in row)])

    def titled(name, forced, moving):
        return name if forced == moving else f"H/I {name} FOR FORCE ON STR#{forced + 1:3d}"

    page("GLOBAL PARAMETERS")
    lines.append(f"   WATER  DEPTH  . . . . . . . . . =  {DEPTH:10.4f}")
    lines.append(f"   DENSITY  OF  WATER  . . . . . . =  {RHO:10.3f}")
    lines.append(f"   ACCELERATION  DUE  TO GRAVITY . =  {G:10.3f}")
    for body in bodies:
        page("MASS AND INERTIA PROPERTIES", body)
        lines.append("   CENTRE OF GRAVITY           0.000       0.000       9.000")
        page("HYDROSTATIC PROPERTIES IN THE FREE FLOATING POSITION")
        page("", body)
        lines.append(
            "   STRUCTURE C.O.G.   GX={:10.4f}  GY={:10.4f}  GZ={:10.4f}".format(*CENTERS[body])
        )
        lines.append(f"   MESH BASED DISPLACEMENT  . . . .   = {VOLUMES[body]:13.5E}")
    for body in bodies:
        page("HYDRODYNAMIC PARAMETERS", body)
        matrix("STIFFNESS MATRIX", block(run.stiffness, body, body))
        for row, forced in np.ndindex(4, len(bodies)):
            page("HYDRODYNAMIC PARAMETERS", body)
            period = 2 * np.pi / OMEGA[row]
            lines.append(f"   WAVE PERIOD ={period:8.3f}   WAVE FREQUENCY ={OMEGA[row]:8.4f}")
            matrix(titled("ADDED  MASS", forced, body), block(run.mass[row], forced, body))
            matrix(titled("DAMPING", forced, body), block(run.damping[row], forced, body))
        page("HYDRODYNAMIC PARAMETERS AT LOW & HIGH FREQUENCIES")
        page("", body)
        for omega, values in ((0.001, run.zero), (100, run.infinite)):
            for forced in bodies:
                lines.append(f"   WAVE FREQUENCY ={omega:9.4f}")
                matrix(titled("ADDED MASS", forced, body), block(values, forced, body))
        page("HYDRODYNAMIC PARAMETERS", body)
        matrix("FREQUENCY INDEPENDENT DAMPING", np.ones((6, 6)))
        for title, force in (
            ("DIFFRACTION FORCES", run.scattered),
            ("FROUDE KRYLOV FORCES", run.incident),
            ("FROUDE KRYLOV + DIFFRACTION FORCES", run.force),
            ("R.A.O.S", 1e-4 * run.force),
        ):
            amplitudes, phases = at_center(force, body)
            for heading, row in np.ndindex(2, 4):
                if (heading, row) in ((0, 0), (1, 2)):
                    page("HYDRODYNAMIC PARAMETERS", body)
                    lines.append(f"    {title}-VARIATION WITH WAVE PERIOD/FREQUENCY")
                    lines.append(" PERIOD   FREQ   DIRECTION     X     Y     Z    RX    RY    RZ")
                pairs = zip(amplitudes[row, heading], phases[row, heading], strict=True)
                lines.append(
                    f"{2 * np.pi / OMEGA[row]:8.2f}{OMEGA[row]:8.3f}"
                    + (" " * 10 if row else f"{HEADINGS[heading]:10.2f}")
                    + "".join(f"{amplitude:10.2E}{phase:8.2f}" for amplitude, phase in pairs)
                )
    write(path, [*lines, " FINISH DATE:01/01/20       TIME:10:00:00"])
