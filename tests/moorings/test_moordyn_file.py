"""Reading MoorDyn's input files."""

import numpy as np
import pytest
from moored import moordyn_text, spread

from nlfk.errors import InputError, InputWarning
from nlfk.moorings.moordyn_file import read_moordyn

pytestmark = pytest.mark.filterwarnings("error::nlfk.errors.InputWarning")

VERSION_1 = """\
--------------------- MoorDyn Input File ------------------------------------
A float between two lines
FALSE    Echo      - echo the input file data (flag)
----------------------- LINE TYPES ------------------------------------------
1        NTypes    - number of LineTypes
Name     Diam      MassDen      EA    BA/-zeta    Can     Cat    Cdn     Cdt
(-)       (m)      (kg/m)       (N)    (N-s/-)    (-)     (-)    (-)     (-)
main     0.09      77.7    3.8D8      -0.8      1.0     0.2    1.6     0.1
---------------------- CONNECTION PROPERTIES --------------------------------
3        NConnects - number of connections
Node      Type      X        Y         Z        M        V        FX FY FZ  CdA   CA
(-)       (-)      (m)      (m)       (m)      (kg)     (m^3)    (kN) (kN) (kN) (m^2) (-)
1         vessel    5.2      0.0     -7.0       0        0        0 0 0   0     0
2         connect   50       0.0     -20        100      2        0 0 0   1.5   0.5
3         fixed     200      0.0     depth      0        0        0 0 0   0     0
---------------------- LINE PROPERTIES --------------------------------------
2        NLines    - number of line objects
Line    LineType  UnstrLen  NumSegs   NodeAnch  NodeFair  Flags/Outputs
(-)       (-)       (m)       (-)       (-)       (-)       (-)
1         main      50        5         1         2         -
2         main      170       20        3         2         -   # the ground chain
---------------------- SOLVER OPTIONS ---------------------------------------
50       WtrDpth
"""


def read(tmp_path, text, body=None, encoding="utf-8"):
    (tmp_path / "lines.txt").write_text(text, encoding=encoding)
    return read_moordyn(tmp_path / "lines.txt", body)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8"),
        (lambda text: text.replace("\n", "\r\n\r\n").replace(" ", "\t"), "utf-16"),
        (lambda text: text.upper().replace("-70", "\N{MINUS SIGN}70"), "utf-8-sig"),
        (lambda text: "--- Mooring lines of a buoy ---\n3 chains\n" + text, "utf-8"),
    ],
)
def test_a_bodys_points_are_put_in_world_axes(tmp_path, change, encoding):
    file = read(tmp_path, change(moordyn_text()), encoding=encoding)
    assert [line.name for line in file.lines] == ["line1", "line2", "line3"]
    for line, given in zip(file.lines, spread(), strict=True):
        assert np.allclose([line.anchor, line.fairlead], [given["anchor"], given["fairlead"]])
        assert line.segments[0].model_dump(exclude_none=True) == given["segments"][0]
    assert file.water == {"depth": 70}
    assert file.motions[0][0].properties == "580000000.0 -0.8 0.0 1.6 1.0 0.05 0.1"


def test_a_turned_body_turns_its_points(tmp_path):
    file = read(tmp_path, moordyn_text().replace("-21.5 0 0 0", "-21.5 0 0 90"))
    assert file.lines[0].fairlead == pytest.approx((0, -3, -10))


def test_version_1_has_its_own_columns(tmp_path):
    file = read(tmp_path, VERSION_1)
    (line,), ((ground, top),) = file.lines, file.motions
    assert (line.name, line.anchor, line.fairlead) == ("line1", (200, 0, -50), (5.2, 0, -7))
    assert [segment.length for segment in line.segments] == [170, 50]
    assert line.segments[0].attachment.model_dump() == {"mass": 100, "volume": 2}
    assert ground == ("380000000.0 -0.8 0.0 1.6 1.0 0.1 0.2", 20, (1.5, 0.5))
    assert top.pieces == 5


def test_one_of_several_bodies_must_be_chosen(tmp_path):
    text = moordyn_text().replace("6 Body1", "6 Body2")
    text = text.replace("------ POINTS", "2 Coupled 1 0 -21.5 0 0 0 0 0 0 0 0 0\n------ POINTS")
    with pytest.raises(InputError, match=r"bodies 1, 2. Set mooring_lines.body"):
        read(tmp_path, text)
    (line,) = read(tmp_path, text, body=2).lines
    assert line.fairlead[0] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.144", "0,144", "line 5: Diam is '0,144'.*decimal point"),
        ("5.8e8", "rope.txt", "tables of it are not supported"),
        ("5.8e8", "0", "EA is 0, but must be positive"),
        ("2 chain 3 4", "2 wire 3 4", "'wire'. Use one of chain"),
        ("2 chain 3 4", "2 chain 3 9", "from point 3 to 9"),
        ("2 chain 3 4", "1 chain 3 4", "line 1 is given twice"),
        ("3 Fixed", "3 Body1", "on no way from a fixed point"),
        ("3 Fixed", "3 Free", "free point 3 joins 1"),
        ("1 Coupled", "1 Free", "a body that is free"),
        ("-21.5 0 0 0", "-21.5 5 5 0", "turned about two axes"),
        ("70 WtrDpth", "bed.txt WtrDpth", "must be flat"),
        ("- LINES -", "- -", "no rows under"),
        ("------ OPTIONS", "--- RODS ---\n1 rod Free 0 0 0 0 0 1 1 -\n--- OPTIONS", "rods are not"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, moordyn_text().replace(old, new))


def test_a_missing_line_is_noticed(tmp_path):
    with pytest.warns(InputWarning, match="no line ends at point"):
        assert len(read(tmp_path, moordyn_text().replace("3 chain 5 6 280 20 tp", "")).lines) == 2
