"""Each format's traps, on a small made-up run."""

import re
import tracemalloc

import bem_samples as samples
import h5py
import numpy as np
import pytest
import xarray as xr
from bem_samples import AXES, DEPTH, NAMES, RHO, G, Run

from nlfk import InputError, InputWarning, read_bem
from nlfk.bem.formats.fortran import leading_numbers, row_numbers

pytestmark = [
    pytest.mark.filterwarnings("error::nlfk.InputWarning"),
    pytest.mark.filterwarnings("ignore:.*describe another body"),  # the numbers are random
]
RUN = Run()


@pytest.fixture
def stem(tmp_path):
    samples.wamit(tmp_path / "hull", RUN)
    samples.wamit_inputs(tmp_path / "hull")
    return tmp_path / "hull"


def test_fortran_numbers():
    line = ".5\t50. 5.E-07 10.D0 0.0E+000 0.1234567-100 1.0E+00-2.0E+00 *******"
    np.testing.assert_equal(row_numbers(line), [0.5, 50, 5e-7, 10, 0, 1.234567e-101, 1, -2, np.nan])
    assert row_numbers("1.0 rad/s") is None
    assert row_numbers("1.0.5") is None
    assert leading_numbers("1, 9.81 ULEN 3") == [1, 9.81]


@pytest.mark.parametrize(("unit", "version"), [("omega", 2), ("freq", 3), ("period", 3)])
def test_nemoh_units_and_wave_origin(tmp_path, unit, version):
    samples.nemoh(tmp_path, RUN, unit=unit, version=version, origin=(3, -2), results="results")
    for path in (tmp_path, tmp_path / "Nemoh.cal", tmp_path / "results"):
        bem = read_bem(path)
        RUN.check(bem)
    np.testing.assert_allclose(bem.diffraction_force, RUN.scattered, atol=0.05)
    assert (bem.rho, bem.g, bem.water_depth, bem.solver) == (RHO, G, DEPTH, f"Nemoh {version}")


def test_nemoh_modes_in_any_order_and_sense(tmp_path):
    twists = [(2, [0, -1, 0], [0, 0, -1]), (1, [0.6, 0, 0.8], [0] * 3), (1, [1, 0, 0], [0] * 3)]
    samples.nemoh(tmp_path, RUN, twists)
    bem = read_bem(tmp_path)
    assert list(bem.radiating_dof) == ["Surge", "Heave", "Pitch"]
    RUN.check(bem, [0, 2, 4])


def test_nemoh_rotations_about_different_points(tmp_path):
    twists = [(1, axis, [0] * 3) for axis in np.eye(3)]
    twists += [
        (2, axis, at)
        for axis, at in zip(np.eye(3), [[0, 0, -3], [0, 0, -1], [2, 0, 0]], strict=True)
    ]
    samples.nemoh(tmp_path, RUN, twists)
    bem = read_bem(tmp_path)
    assert list(bem.rotation_center) == [0, 0, -1]
    RUN.check(bem, tolerance=1e-4)


def test_nemoh_lone_sloping_mode_is_not_called_heave(tmp_path):
    samples.nemoh(tmp_path, RUN, [(1, [0.6, 0, 0.8], [0] * 3)])
    assert list(read_bem(tmp_path).radiating_dof) == ["Mode1"]


def test_nemoh_rows_wrap_with_seven_bodies(tmp_path):
    samples.nemoh(tmp_path, run := Run(42))
    bem = read_bem(tmp_path)
    run.check(bem)
    assert bem.influenced_dof[-4] == "body7__Heave"


def test_nemoh_before_version_2_had_a_sine_wave(tmp_path):
    level, old = Run(), Run()
    level.incident[..., 2] = 5e3
    old.incident, old.force = -1j * level.incident, -1j * level.force
    samples.nemoh(tmp_path, old, version=2)
    with pytest.warns(InputWarning, match="quarter period"):
        level.check(read_bem(tmp_path))


def test_density_rescales_and_other_conflicts_are_refused(tmp_path):
    samples.nemoh(tmp_path, RUN)
    with pytest.warns(InputWarning, match="1010 kg/m3, and is scaled to 505"):
        np.testing.assert_allclose(read_bem(tmp_path, rho=505).added_mass, RUN.mass / 2, rtol=1e-6)
    with pytest.raises(InputError, match=r"g = 9\.80665, but 9 was given"):
        read_bem(tmp_path, g=9)
    with pytest.raises(InputError, match="rho is -1"):
        read_bem(tmp_path, rho=-1)


@pytest.mark.parametrize("version", [6, 7])
def test_wamit_scales_come_from_the_input_files(stem, version):
    samples.wamit_inputs(stem, version=version)
    for stray, text in (("slurm-1.out", "done"), ("log.1", "old log"), ("._hull.1", "\0")):
        (stem.parent / stray).write_text(text)
    samples.write(stem.parent / "other.gdf", ["Another hull", "7 9.81"])
    bem = read_bem(stem.parent, rho=RHO)
    RUN.check(bem)
    np.testing.assert_allclose(
        bem.added_mass.sel(omega=[0, np.inf]), [RUN.zero, RUN.infinite], 1e-6
    )
    np.testing.assert_allclose(bem.hydrostatic_stiffness, RUN.stiffness, rtol=1e-6)
    np.testing.assert_allclose(bem.diffraction_force[1:-1], RUN.scattered, atol=0.05)
    assert (bem.water_depth, list(bem.rotation_center)) == (DEPTH, [0, 0, -1])


@pytest.mark.parametrize(
    "start",
    [
        ["1  ISOR", "3  IRR", "12. 0. 0. -1. 0.  HBOT, XBODY"],
        ["0", "0", "12. 0. 0. -1. 0."],
        ["0 1  ISOR, IRR", "12. 0. 0. -1. 0."],
        ["0  ISOR", "1  IRR", "12.  HBOT"],
        ["12. 0. 0. -1. 0."],
    ],
)
def test_wamit_6_flags_before_the_depth(stem, start):
    samples.write(stem.with_suffix(".pot"), ["A run", *start, "1 1", "1 1 1 1 1 1", "4"])
    bem = read_bem(stem.parent, RHO)
    assert bem.water_depth == DEPTH
    assert len(start[-1]) < 10 or list(bem.rotation_center) == [0, 0, -1]


def test_wamit_7_depth_that_looks_like_a_flag(stem):
    samples.write(stem.with_suffix(".pot"), ["A tank", "1", "1 1", "2", "1 1"])
    assert read_bem(stem.parent, RHO).water_depth == 1


def test_wamit_asks_for_what_no_file_says(stem):
    with pytest.raises(InputError, match=r"do not give the water density \(rho, in kg/m3\)\."):
        read_bem(stem.parent)
    with pytest.raises(InputError, match="length = 2, but 1 was given"):
        read_bem(stem.parent, RHO, length=1)
    stem.with_suffix(".GDF").unlink()
    with pytest.raises(InputError, match=r"gravity .* or the length scale ULEN"):
        read_bem(stem.parent, RHO)
    RUN.check(read_bem(stem.with_suffix(".3"), RHO, G, 2))
    samples.wamit(stem.with_name("second"), RUN)
    with pytest.raises(InputError, match=r"2 BEM runs: hull\.1, second\.1"):
        read_bem(stem.parent, RHO, G, 2)


def test_wamit_omitted_entries_are_zero_and_omitted_modes_absent(stem):
    sparse = Run()
    sparse.mass[:, 0, 2] = sparse.damping[:, 0, 2] = 0
    skip = {(0, 2)} | {(i, j) for i in range(6) for j in range(6) if 1 in (i, j)}
    samples.wamit(stem, sparse, skip=skip, limits=())
    stem.with_suffix(".3").rename(stem.with_suffix(".2"))
    sparse.check(read_bem(stem.parent, RHO), [0, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("code", "axis"), [(2, "omega"), (3, "deep_wavenumber"), (4, "wavenumber")]
)
def test_wamit_first_column_follows_iperout(stem, code, axis):
    samples.wamit(stem, RUN, first=AXES[axis] * (2 if code > 2 else 1))
    samples.write(stem.with_suffix(".cfg"), [f" IPEROUT = {code}"])
    RUN.check(read_bem(stem.parent, RHO))


@pytest.mark.parametrize(("bodies", "last"), [(1, "Mode12"), (2, "body2__Yaw")])
def test_wamit_modes_past_six(stem, bodies, last):
    turns = [mode % 6 > 2 and mode < 6 * bodies for mode in range(12)]
    samples.wamit(stem, run := Run(12), turns=turns)
    samples.wamit_inputs(stem, bodies)
    bem = read_bem(stem.parent, RHO)
    run.check(bem)
    assert bem.radiating_dof[-1] == last


def test_wamit_flexible_modes_shift_the_second_body(stem):
    samples.wamit(stem, run := Run(14), turns=np.isin(range(14), [3, 4, 5, 11, 12, 13]))
    samples.wamit_inputs(stem, 2)
    with pytest.raises(InputError, match="NEWMDS"):
        read_bem(stem.parent, RHO)
    samples.write(stem.with_suffix(".cfg"), ["NEWMDS(1)=2"])
    bem = read_bem(stem.parent, RHO)
    run.check(bem)
    assert list(bem.radiating_dof[7:9]) == ["body1__Mode8", "body2__Surge"]


def test_wamit_turned_body_and_feet(stem):
    samples.wamit_inputs(stem, turn=90, length=2 / 0.3048, g=G / 0.3048)
    with pytest.warns(InputWarning, match="feet"):
        bem = read_bem(stem.parent, RHO)
    # The body's own x axis points along the global y axis.
    np.testing.assert_allclose(bem.excitation_force[1:-1, :, 1], RUN.force[..., 0], rtol=1e-5)
    np.testing.assert_allclose(bem.excitation_force[1:-1, :, 0], -RUN.force[..., 1], rtol=1e-5)


@pytest.mark.parametrize(
    ("code", "axis"),
    list(enumerate(["deep_wavenumber", "wavenumber", "omega", "period", "wavelength"], 1)),
)
def test_hams_first_column_and_idle_length_scale(tmp_path, code, axis):
    stem = tmp_path / "Output" / "Wamit_format" / "AmssDamp"
    samples.wamit(stem, RUN, 1, AXES[axis], limits=(-1.0, 0.0) if code > 3 else (0.0, -1.0))
    stem.with_suffix(".3").rename(stem.with_name("ExcForce.3"))
    with pytest.raises(InputError, match=r"ControlFile\.in"):
        read_bem(tmp_path)
    control = ["Waterdepth 12.D0", f"Output_frequency_type {code}", "Number_of_frequencies -4"]
    control += ["Reference_body_center 0 0 -1", f"Reference_body_length {code}.D0"]
    samples.write(tmp_path / "Input" / "ControlFile.in", control)
    bem = read_bem(tmp_path, RHO)
    RUN.check(bem)
    np.testing.assert_allclose(bem.added_mass.sel(omega=np.inf), RUN.infinite, rtol=1e-6)


@pytest.mark.parametrize("axis", ["omega", "freq", "period", "wavenumber", "wavelength"])
@pytest.mark.parametrize(("modes", "engine"), [([2], "scipy"), ([0, 2, 4], "netcdf4")])
def test_capytaine_axes_and_subsets(tmp_path, axis, modes, engine):
    samples.capytaine(tmp_path / "run.nc", RUN, axis, modes, engine)
    bem = read_bem(tmp_path)
    RUN.check(bem, modes)
    assert list(bem.influenced_dof) == [NAMES[mode] for mode in modes]


def test_capytaine_sweep_needs_a_choice(tmp_path):
    samples.capytaine(tmp_path / "run.nc", RUN, "omega", [2], "netcdf4")
    one = xr.load_dataset(tmp_path / "run.nc")
    both = xr.concat([(2 * one).assign_coords(water_depth=np.inf), one], "water_depth")
    both.to_netcdf(tmp_path / "run.nc")
    with pytest.raises(InputError, match=r"water_depth = inf, 12\. Give depth"):
        read_bem(tmp_path)
    RUN.check(read_bem(tmp_path, depth=12), [2])


def changed(path, change):
    change(xr.load_dataset(path)).to_netcdf(path)
    return read_bem(path)


def test_capytaine_radiation_under_one_heading(tmp_path):
    samples.capytaine(tmp_path / "run.nc", RUN, "omega", [0, 2], "netcdf4")

    def under_the_second(stored):
        names = ["added_mass", "radiation_damping"]
        return stored.assign(stored[names].where(stored.wave_direction > 0))

    RUN.check(changed(tmp_path / "run.nc", under_the_second), [0, 2])


def test_capytaine_stiffness_as_a_list(tmp_path):
    samples.capytaine(tmp_path / "run.nc", RUN, "omega", [0, 2, 4], "netcdf4")
    entries = {"hydrostatic_stiffness": ("hydrostatic_S", [33.0, 34, 35, 44, 45, 55])}
    bem = changed(tmp_path / "run.nc", lambda stored: stored.assign(entries))
    np.testing.assert_equal(bem.hydrostatic_stiffness.values, [[0, 0, 0], [0, 33, 35], [0, 35, 55]])
    entries = {"hydrostatic_stiffness": ("hydrostatic_S", np.zeros(6))}
    assert "hydrostatic_stiffness" not in changed(tmp_path / "run.nc", lambda s: s.assign(entries))


def test_capytaine_in_the_files_of_nemoh(tmp_path):
    from capytaine.io.legacy import write_dataset_as_tecplot_files
    from capytaine.io.xarray import merge_complex_values

    samples.nemoh(tmp_path, RUN)
    (tmp_path / "Results" / "FKForce.tec").unlink()
    samples.capytaine(tmp_path / "run.nc", RUN, "omega", range(6), "netcdf4")
    stored = merge_complex_values(xr.load_dataset(tmp_path / "run.nc"))
    write_dataset_as_tecplot_files(tmp_path / "Results", stored)
    with pytest.raises(InputError, match=r"the zone is Heave, but Nemoh\.cal has Surge"):
        read_bem(tmp_path / "Nemoh.cal")
    in_order = stored.sel(radiating_dof=NAMES, influenced_dof=NAMES)
    write_dataset_as_tecplot_files(tmp_path / "Results", in_order)
    RUN.check(read_bem(tmp_path / "Nemoh.cal"))


@pytest.mark.parametrize(("flag", "scaled"), [("false", False), ("True", True), (None, False)])
def test_bemio_written_by_hand(tmp_path, flag, scaled):
    samples.bemio(tmp_path / "run.h5", RUN, scaled, "froude-krylov")
    with h5py.File(tmp_path / "run.h5", "a") as file:
        for name in ("scaled", "rho", "g"):
            del file[f"simulation_parameters/{name}"]
        if flag:
            file["simulation_parameters/scaled"] = np.bytes_(flag)
    with pytest.raises(InputError, match="does not store rho or g"):
        read_bem(tmp_path)
    RUN.check(read_bem(tmp_path, RHO, G))


@pytest.mark.parametrize(("scaled", "group"), [(False, "froude-krylov"), (True, "froud_krylof")])
def test_bemio_new_and_old(tmp_path, scaled, group):
    samples.bemio(tmp_path / "run.h5", run := Run(12), scaled, group)
    bem = read_bem(tmp_path)
    run.check(bem)
    np.testing.assert_allclose(bem.diffraction_force[:-1], run.scattered)
    np.testing.assert_allclose(bem.added_mass.sel(omega=np.inf), run.infinite)
    assert (bem.water_depth, bem.radiating_dof[8]) == (np.inf, "part 1__Heave")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("solver", ["nemoh", "wamit"])
def test_windows_files_and_fortran_spellings_read_the_same(tmp_path, solver, encoding):
    getattr(samples, solver)(tmp_path / "run", RUN)
    for file in filter(lambda path: path.is_file(), tmp_path.rglob("*")):
        text = re.sub(r"(?<=E[-+]\d\d) -", "-", file.read_text())
        file.write_text(re.sub(r"E([-+])", r"D\g<1>0", text), encoding, newline="\r\n")
    RUN.check(read_bem(tmp_path, RHO, G, 2))


@pytest.mark.parametrize("name", ["run.1", "run.3", "RadiationCoefficients.tec", "FKForce.tec"])
def test_a_file_cut_anywhere_names_its_last_line(tmp_path, name):
    (samples.nemoh if name.endswith("tec") else samples.wamit)(tmp_path / "run", RUN)
    file = next(tmp_path.rglob(name))
    text = file.read_text()
    line_ends = [match.end() for match in re.finditer("\n", text)]
    for size in {*line_ends[:-1][::-3], *range(len(text) - 2, 200, -211)}:
        file.write_text(text[:size])
        last = text[:size].rstrip().count("\n") + 1
        with pytest.raises(InputError, match=rf"{name}, line {last}: the file is truncated"):
            read_bem(tmp_path, RHO, G, 2)


def test_text_in_a_table_names_the_line(stem):
    lines = stem.with_suffix(".3").read_text().splitlines()
    samples.write(stem.with_suffix(".3"), [*lines[:4], "1.0 oops", *lines[5:]])
    with pytest.raises(InputError, match=r"hull\.3, line 5: expected period.*'1\.0 oops'"):
        read_bem(stem.parent, RHO)


def test_paths_without_a_run(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    for path, message in ((".", "holds no BEM"), ("notes.txt", "is not BEM"), ("x", "not exist")):
        with pytest.raises(InputError, match=message):
            read_bem(tmp_path / path)


POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("run.owr", "\0\1", "OrcaWave.*Convert it to WAMIT"),
        ("run.yml", "%YAML 1.1\n# Type: Diffraction\n# Program: OrcaWave 11.4c\n", "OrcaWave"),
        ("run.HDB", "[SOFT] Diodore", "Diodore.*Convert it to WAMIT"),
        ("run.HYD", "\0\1", "AQWA's binary.*AH1"),
        ("run.h5", "\n<!DOCTYPE html>", "web page"),
        *(
            (f"run.{end}", POINTER, "Git LFS pointer.*git lfs pull")
            for end in ["h5", "nc", "out", "1", "AH1"]
        ),
    ],
)
def test_a_file_that_is_not_read_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    for path in (tmp_path, tmp_path / name):
        with pytest.raises(InputError, match=f"{name}.* {message}"):
            read_bem(path, RHO, G, 1)


def test_a_pointer_among_a_runs_files_is_named(stem):
    stem.with_suffix(".owr").write_text("")
    RUN.check(read_bem(stem.parent, RHO))
    stem.with_suffix(".3").write_text(POINTER)
    with pytest.raises(InputError, match=r"hull\.3 is a Git LFS pointer"):
        read_bem(stem.parent, RHO)


def test_memory_is_linear_in_the_frequencies(tmp_path):
    periods = np.linspace(2, 30, 3000)
    samples.write(tmp_path / "run.1", [f"{period:.6f} 3 3 1.0 1.0" for period in periods])
    samples.write(
        tmp_path / "run.3", [f"{period:.5f} 0 3 {period} 0 {period} 0" for period in periods]
    )
    tracemalloc.start()
    bem = read_bem(tmp_path, RHO, G, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(bem.excitation_force[::-1, 0, 0], periods * RHO * G)
    assert peak < 8 * len(periods) ** 2 / 5  # a fifth of one table of every pair


def test_two_bodies_as_capytaine_itself_exports_them(tmp_path):
    import capytaine as cpt

    def body(name, x):
        mesh = cpt.mesh_sphere(radius=1, center=(x, 0, 0), resolution=(6, 6)).immersed_part()
        dofs = cpt.rigid_body_dofs(only=["Heave", "Pitch"], rotation_center=(x, 0, -0.2))
        return cpt.FloatingBody(mesh, dofs, name=name)

    both = body("left one", 0) + body("right", 5)
    grid = {"period": [0.0, 3.0, 5.0], "wave_direction": [0.0], "radiating_dof": list(both.dofs)}
    solved = cpt.BEMSolver().fill_dataset(xr.Dataset(coords=grid), both, progress_bar=False)
    cpt.export_dataset(tmp_path / "run.nc", solved)
    bem = read_bem(tmp_path)
    np.testing.assert_allclose(bem.omega, [2 * np.pi / 5, 2 * np.pi / 3, np.inf])
    np.testing.assert_allclose(bem.rotation_center.sel(body="right"), [5, 0, -0.2])
    pair = {"influenced_dof": "left one__Heave", "radiating_dof": "right__Pitch"}
    np.testing.assert_allclose(bem.added_mass.sel(pair), solved.added_mass.sel(pair)[::-1])
