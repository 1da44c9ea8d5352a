"""A dry body on three lines, and the same lines as MoorDyn's text."""

import math

HEADINGS = [math.radians(angle) for angle in (180, 60, -60)]
CHAIN = {"mass_per_length": 126, "diameter": 0.144, "axial_stiffness": 5.8e8}
MASS = 2e6


def spread(segments=({"length": 280, **CHAIN},), radius=267, depth=70):
    return [
        {
            "anchor": [radius * math.cos(heading), radius * math.sin(heading), -depth],
            "fairlead": [3 * math.cos(heading), 3 * math.sin(heading), -10],
            "segments": list(segments),
        }
        for heading in HEADINGS
    ]


def moored(lines, forces=None, **keys):
    """Springs stand in for the water, so that it needs no BEM data."""
    springs = [{"dof": "Heave", "stiffness": 2e6, "damping": 2e5, "preload": MASS * 9.81}]
    own = {"springs": springs, "mooring": {"Roll": 1e8, "Pitch": 1e8}, "mooring_lines": lines}
    return {
        "mass": MASS,
        "center_of_gravity": [0, 0, -4],
        "inertia": dict.fromkeys(("Roll", "Pitch", "Yaw"), 1e8),
        "dofs": ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"],
        "forces": own | (forces or {}),
    } | keys


def moordyn_text(pieces=20):
    """The default `spread` in version 2, on a body that stands 21.5 m down."""
    points, lines = [], []
    for number, line in enumerate(spread()):
        (x, y, z), (u, v, w) = line["anchor"], line["fairlead"]
        points.append(f"{2 * number + 1} Fixed {x:.6f} {y:.6f} {z} 0 0 0 0")
        points.append(f"{2 * number + 2} Body1 {u:.6f} {v:.6f} {w + 21.5} 0 0 0 0")
        lines.append(f"{number + 1} chain {2 * number + 1} {2 * number + 2} 280 {pieces} tp")
    rows = [
        "Three chains",
        "------ LINE TYPES ------",
        "Name Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx",
        "(-) (m) (kg/m) (N) (N-s/-) (N-m^2) (-) (-) (-) (-)",
        "chain 0.144 126 5.8e8 -0.8 0 1.6 1.0 0.05 0.1",
        "------ BODIES ------",
        "ID Attachment X0 Y0 Z0 r0 p0 y0 Mass CG* I* Volume CdA* Ca",
        "(#) (-) (m) (m) (m) (deg) (deg) (deg) (kg) (m) (kg-m^2) (m^3) (m^2) (-)",
        "1 Coupled 0 0 -21.5 0 0 0 0 0 0 0 0 0",
        "------ POINTS ------",
        "ID Attachment X Y Z Mass Volume CdA Ca",
        "(#) (-) (m) (m) (m) (kg) (m^3) (m^2) (-)",
        *points,
        "------ LINES ------",
        "ID LineType AttachA AttachB UnstrLen NumSegs Outputs",
        "(#) (-) (#) (#) (m) (-) (-)",
        *lines,
        "------ OPTIONS ------",
        "0.002 dtM - time step",
        "70 WtrDpth",
        "2 writeLog",
        "------ OUTPUTS ------",
        "FairTen1",
        "------ need this line ------",
    ]
    return "\n".join(rows) + "\n"
