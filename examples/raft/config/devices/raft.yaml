description: A made-up raft of three pontoons, with a PTO on each of its two hinges.

water: {density: 1025, depth: .inf}

# All hulls, solved together. After changing one, write `bem: solve` here.
bem:
  path: ../../data/bem/raft
  panels: 1000

bodies:
  middle:
    hull: &pontoon {shape: three_arcs, length: 14, height: 3.2, draft: 1.6, bow_radius: 2, width: 8}
    center_of_gravity: [0, 0, -0.3]
    inertia: {Pitch: 1.2e+6}
    dofs: [Surge, Heave, Pitch]
    forces:
      mooring: {Surge: 2.0e+4}
      linear_drag: {Surge: 3.0e+4}
  bow:  # The waves travel along x, so they meet this one first.
    hull: {<<: *pontoon, offset: [-16, 0, 0]}
    center_of_gravity: [-16, 0, -0.3]
    inertia: {Pitch: 1.2e+6}
    joint: {name: fore, kind: hinge, parent: middle, at: [-8, 0, 1], axis: [0, 1, 0]}
  stern:
    hull: {<<: *pontoon, offset: [16, 0, 0]}
    center_of_gravity: [16, 0, -0.3]
    inertia: {Pitch: 1.2e+6}
    joint: {name: aft, kind: hinge, parent: middle, at: [8, 0, 1], axis: [0, 1, 0]}

pto:
  - {dof: fore, damping: 6.0e+6}
  - {dof: aft, damping: 6.0e+6}
