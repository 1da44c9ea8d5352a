# SI units. The origin is on the still water level, with z up.
name: Example buoy
description: A made-up heaving buoy, a cylinder over a cone.

hull:
  shape: profile
  # (radius, z) from keel to deck
  points: [[0, -4], [4, -1], [4, 2.5], [0, 2.5]]

# The mass is left out, so it is the mass that floats the hull as drawn.
center_of_gravity: [0, 0, -1.5]
dofs: [Heave]

# A Nemoh, WAMIT, HAMS, Capytaine or BEMIO run, relative to this file; or `solve`.
bem: ../../data/buoy

pto:
  dof: Heave
  damping: 1.0e+5
