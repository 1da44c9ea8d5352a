"""Records saved in many ways read the same, and faults in them are named."""

import datetime
import warnings

import numpy as np
import openpyxl
import pytest

from nlfk import InputError, InputWarning, read_tank
from nlfk.tables import rows as table_rows

pytestmark = pytest.mark.filterwarnings("error::nlfk.InputWarning")

TIME = np.arange(40) * 0.01
HEAVE, PITCH, FORCE = np.sin(9 * TIME) * 0.03, np.cos(9 * TIME) * 0.1, 1500 * np.cos(7 * TIME)
SI = np.column_stack([TIME, HEAVE, PITCH, FORCE])
LAB = SI * [1e3, 1e3, 180 / np.pi, 1e-3]
HEADER = "Time [s],Heave [m],Pitch [rad],Force [N]\n"


def rows(values=SI, delimiter=",", spelling="{:.9f}"):
    return "".join(delimiter.join(map(spelling.format, row)) + "\n" for row in values)


def clocked(spell, start=datetime.datetime(2024, 2, 1, 23, 59, 59, 800_000)):
    stamps = (spell(start + datetime.timedelta(seconds=time)) for time in TIME)
    return "".join(
        f"{s},{row}" for s, row in zip(stamps, rows(SI[:, 1:]).splitlines(True), strict=True)
    )


CLEAN = HEADER + rows()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
INDEXED = "".join(f"{index},{row}\n" for index, row in enumerate(rows().splitlines()))
SAME = {
    "clean": CLEAN,
    "semicolons": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "aligned with decimal commas": GERMAN.replace(";", "   "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": HEADER.replace(",", ";") + rows(SI, ";", "{:,.9f}").translate({44: 46, 46: 44}),
    "titles": "Run 12, basin B\nRate,100\nDate,2024-02-01,12:00:00\n\n# calm\n" + CLEAN,
    "commented header": "% " + HEADER.replace(",", " ") + rows(SI, " "),
    "comment below header": HEADER + "# started\n" + rows(),
    "lab units": "Time (ms),Heave (mm),Pitch (°),Force (kN)\n" + rows(LAB),
    "upper case": "TIME [MS],HEAVE [MM],PITCH [DEG],FORCE [KN]\n" + rows(LAB),
    "suffixes": "time_ms,heave_mm,pitch_deg,force_kN\n" + rows(LAB),
    "row of units": "Time,Heave,Pitch,Force\nms,mm,deg,kN\n" + rows(LAB),
    "aligned units": "Time Heave Pitch Force\n[ms] [mm] [deg] [kN]\n---- ----\n" + rows(LAB, " "),
    "aligned": " Time [s]  Heave [m]  Pitch [rad]  Force [N]\n" + rows(SI, "", "{:18.9f}"),
    "doubled tabs in header": HEADER.replace(",", "\t\t") + rows(SI, "\t"),
    "doubled tabs throughout": CLEAN.replace(",", "\t\t"),
    "doubled tabs here and there": CLEAN.replace(",-", "\t-").replace(",", "\t\t"),
    "index": "," + HEADER + INDEXED,
    "index without a cell": HEADER + INDEXED,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "fortran": HEADER + rows(SI, ",", "{:.9E}").replace("E", "D"),
    "newest first": HEADER + rows(SI[::-1]),
    "clock": HEADER.replace(" [s]", "") + clocked(lambda t: t.strftime("%H:%M:%S.%f")),
    "iso": HEADER.replace(" [s]", "") + clocked(lambda t: t.isoformat()),
    "american": HEADER + clocked(lambda t: t.strftime("%m/%d/%Y %I:%M:%S.%f %p")),
    "date column": "Date," + HEADER + clocked(lambda t: t.strftime("%d.%m.%Y,%H:%M:%S.%f")),
    "aligned date": (HEADER + clocked(str)).replace(",", "  "),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "run.csv").write_bytes(text.encode(encoding))
        return read_tank(tmp_path / "run.csv", **options)

    return read


def assert_clean(record):
    assert [name.lower() for name in record] == ["heave", "pitch", "force"]
    assert [channel.units for channel in record.values()] == ["m", "rad", "N"]
    values = np.column_stack([record.time, *record.values()])
    np.testing.assert_allclose(values, SI, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("name", SAME)
def test_layouts_read_the_same(read, name):
    assert_clean(read(SAME[name]))


@pytest.mark.parametrize("name", SAME)
def test_layouts_read_the_same_past_the_first_block(read, monkeypatch, name):
    monkeypatch.setattr(table_rows, "HEAD_LINES", 30)
    monkeypatch.setattr(table_rows, "BLOCK_BYTES", 300)
    assert_clean(read(SAME[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_read_the_same(read, encoding, ending):
    assert_clean(read(("Forsøk 3\n" + SAME["lab units"]).replace("\n", ending), encoding))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    for title, scale in (("First", 1), ("Second", 2)):
        sheet = book.create_sheet(title)
        for row in (["Run 3"], [], [None, "Time", "Heave", "Pitch", "Force"]):
            sheet.append(row)
        sheet.append([None, "ms", "mm", "deg", "kN"])
        for row in LAB * scale:
            sheet.append([None, *row])
    book.save(tmp_path / "run.xlsx")
    assert_clean(read_tank(tmp_path / "run.xlsx", sheet="first"))
    with pytest.warns(InputWarning, match="'First', not 'Second'"):
        assert_clean(read_tank(tmp_path / "run.xlsx"))
    with pytest.raises(InputError, match="no sheet 'Third'"):
        read_tank(tmp_path / "run.xlsx", sheet="Third")


def test_options_settle_what_the_file_leaves_open(read):
    text = "Heave,Pitch,Force\n" + rows(LAB[:, 1:])
    with pytest.raises(InputError, match="no column that is plainly time"):
        read(text)
    assert_clean(read(text, rate=100, units={"heave": "mm", "PITCH": "deg", "Force": "kN"}))
    grouped = "t [s];F [N]\n1;1,234\n2;1,250\n3;1,300\n"
    with pytest.raises(InputError, match="decimal comma or a thousands separator"):
        read(grouped)
    assert read(grouped, decimal=",").F[0] == 1.234
    assert read(grouped, decimal=".").F[0] == 1234


def test_words_in_round_brackets_are_not_units_and_rare_units_are(read):
    record = read("t,Code (Lin),Acc [g],Flow [L/min]\n0,1,1,60\n0.1,2,2,120\n")
    assert list(record) == ["Code (Lin)", "Acc", "Flow"]
    np.testing.assert_allclose([record.Acc[0], record.Flow[0]], [9.80665, 1e-3])
    with pytest.warns(InputWarning, match="'counts' of 'x' is unknown"):
        assert read("t,x [counts]\n0,1\n0.1,2\n").x.units == "counts"


def changed(line, text, original=CLEAN):
    lines = original.splitlines()
    lines[line - 1] = text
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(7, "0.05,0.1,oops,3"), "line 7: 'oops' in column 'Pitch"),
        (changed(2, "0.0,0.1,oops,3"), "line 2: 'oops'"),
        (changed(9, "0.07,0,1,0.2,3"), "line 9: 5 cells"),
        (changed(9, "0.01,0.1,0.2,3"), "line 9: the time 0.01 does not come after 0.06"),
        (changed(9, "0.06,0.1,0.2,3"), "line 9.*too few digits"),
        (changed(2, "NaN,0.1,0.2,3.0"), "line 2: a sample has no time"),
        (changed(9, ",0.1,0.2,3"), "line 9: a sample has no time"),
        (changed(9, "0,07;0.1;0,2;3", GERMAN), "line 9: '0.1'.*decimal comma"),
        (changed(9, "0.07   0.2   3", SAME["aligned"]), "line 9: fewer than 4 values"),
        (HEADER + rows().replace(".", ","), "line 1: the header.*8 columns"),
        ("Time A [s],x,Time B [s],y\n0,1,0,1\n1,2,2,2\n", "several time columns"),
        (HEADER, "no rows with two or more numbers"),
        ("", "no rows"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_gaps_are_reported_and_stay(read):
    with pytest.warns(InputWarning, match="'Heave' has a gap in 0.07 s"):
        record = read(changed(9, "0.07,,0.2,3"))
    assert np.flatnonzero(record.Heave.isnull()).tolist() == [7]
    with pytest.warns(InputWarning, match="no samples in 0.09-0.15 s"):
        assert read(HEADER + rows(np.delete(SI, range(10, 15), axis=0))).sizes["time"] == 35


def test_a_frozen_channel_is_reported_but_not_a_coarse_or_resting_one(read):
    time = np.arange(2000) * 0.005
    wave = np.sin(3 * time) * (time > 1)
    coarse, held = (8 * wave).round(), wave[np.arange(2000) // 10 * 10]
    read("t,a,b,c\n" + rows(np.column_stack([time, wave, coarse, held])))
    with pytest.warns(InputWarning, match="'a' is frozen in 8-9.995 s"):
        read("t,a\n" + rows(np.column_stack([time, wave[np.minimum(np.arange(2000), 1600)]])))


def test_notes_among_the_data_are_skipped_with_a_warning(read):
    with pytest.warns(InputWarning, match="line 42: 'End of run'"):
        assert_clean(read(CLEAN + "End of run\n"))
    with pytest.warns(InputWarning, match="line 42: the times end before the values"):
        assert_clean(read(CLEAN + ",0.5,0.5,0.5\n"))


def test_real_records(reference_data):
    folder = reference_data / "tank"
    drop = read_tank(folder / "kramer2021_sphere_decay" / "01D_CI95_Normalized.txt")
    assert (drop.sizes["time"], drop.time.units, len(drop)) == (303, "1", 3)
    assert drop["Upper 95% CI bound"][0] == 1.002571
    with pytest.warns(InputWarning, match="'Roll' is frozen in 55"):
        read_tank(folder / "sundsdal2025_2d_section" / "3031_2.csv")
    with warnings.catch_warnings(action="ignore"):
        book = read_tank(folder / "oes_task10_sphere" / "sphere_decay_comparison.xlsx", sheet="1m")
        text = read_tank(folder / "oes_task10_sphere" / "sphere_decay_ref_data.txt")
    np.testing.assert_allclose(book["NREL (CFD)"][:3999], text["NREL (CFD)"][:3999], atol=1e-6)
