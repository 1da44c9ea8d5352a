# The study. Every key is described in docs/config.md.
title: Nonlinear Froude-Krylov models of wave energy converters

sweeps:
  iswec_like:
    device: iswec_like
    periods: {start: 3, stop: 12, step: 0.25}
    heights: {start: 0.25, stop: 4, step: 0.25}
    max_steepness: 0.06
    page: false
  corpower_like:
    device: corpower_like
    periods: {start: 4, stop: 15, step: 0.5}
    heights: {start: 0.5, stop: 4, step: 0.5}
    dof_sets:
      1dof: [Heave]
      3dof: [Surge, Heave, Pitch]
      6dof: [Surge, Sway, Heave, Roll, Pitch, Yaw]
    initial_deg: {Roll: 0.1}
    # The paper's 2% is amplitude over wavelength.
    max_steepness: 0.04
    page: false

control:
  iswec_like:
    device: iswec_like
    periods: {start: 3, stop: 12, step: 0.25}
    heights: {start: 0.5, stop: 4, step: 0.5}
    limits:
      peak_deg: {Pitch: 60}
    surface: {period: 8, height: 3}
  iswec_like_gyro:
    device: iswec_like_gyro
    periods: {start: 3, stop: 12, step: 0.25}
    heights: {start: 0.5, stop: 4, step: 0.5}
    limits:
      peak_deg: {Pitch: 60, Precession: 85}
    surface: {period: 6, height: 2}

seas:
  iswec_like:
    device: iswec_like
    periods: {start: 4, stop: 11, step: 1}
    heights: {start: 0.25, stop: 3.75, step: 0.5}
    duration: 1200
    seeds: 3
    sites:
      illustrative: {files: data/sites/illustrative.csv, illustrative: true}

papers:
  prismatic: {sweep: iswec_like}
  six_dof:
    sweep: corpower_like
    variants:
      a tenth of the PTO damping: {pto: {damping: 2.44e+4}}
      the PTO damping as printed: {pto: {damping: 2.44e+6}}
      cross-flow drag: {forces: {morison_drag: {cross_flow: true}}}
  heaving: {device: oes_sphere}
  claims: {control: iswec_like, gyroscope: iswec_like_gyro, device: mtu_sphere}
