"""Device files: what is accepted, and what the errors say."""

import pytest

import nlfk
from nlfk.devices.checking import check_device

BARGE = """\
hull:
  shape: section
  points: [[-5, -2], [5, -2], [5, 2], [-5, 2]]
  width: 4
mass: 8.2e4
center_of_gravity: [0, 0, -0.5]
inertia: {Pitch: 7e5}
dofs: [Heave, Pitch]
bem: solve_2d
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass:", "mas:", r"line 5: unknown key 'mas'. Did you mean 'mass'\?"),
        ("width", "widht", r"line 4: unknown key 'hull.widht'. Did you mean 'width'\?"),
        ("8.2e4", "-3", r"line 5: mass is '-3', but should be greater than 0"),
        ("8.2e4", "82,000", r"line 5: mass is '82,000'"),
        ("8.2e4", "yes", r"line 5: mass is 'True', but should be a number"),
        ("8.2e4", "9e4", r"does not float at rest.* 90000 kg.* 82000 kg"),
        ("mass: 8.2e4", "mass: 1\nmass: 2", r"line 6: the key 'mass' is given twice"),
        ("[5, -2], [5, 2]", "[5, 2], [5, -2]", "The section crosses itself"),
        ("[0, 0, -0.5]", "[1, 0, -0.5]", "does not float level"),
        ("solve_2d", "runs/nemoh", r"bem.path is 'runs/nemoh', but .* does not exist"),
        ("inertia: {Pitch: 7e5}", "", "inertia has no value for it"),
        ("[Heave, Pitch]", "[heave]", r"line 8: dofs.0 is 'heave', but should be 'Surge'"),
        ("shape: section", "shape: box", "'box'.* 'section'"),
        ("  width", "\twidth", "line 4: .*indenting with spaces"),
        ("bem: solve_2d", "", "the key 'bem' is missing"),
    ],
)
def test_a_mistake_gets_one_plain_message(tmp_path, old, new, message):
    path = tmp_path / "barge.yaml"
    path.write_text(BARGE.replace(old, new))
    with pytest.raises(nlfk.InputError, match=f"barge.yaml.*{message}"):
        check_device(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "barge.yaml"
    path.write_text(BARGE + "name: Bouée à 5°\n", encoding=encoding, newline="\r\n")
    config = check_device(path)
    assert (config.name, config.mass) == ("Bouée à 5°", 82_000)


@pytest.mark.filterwarnings("error::nlfk.InputWarning")
def test_only_faults_above_the_stated_frequency_are_kept_quiet(tmp_path, repository):
    text = (repository / "config/devices/iswec_like.yaml").read_text()
    text = text.replace("../..", repository.as_posix())
    (tmp_path / "quiet.yaml").write_text(text)
    (tmp_path / "loud.yaml").write_text(text.replace("quiet_above: 3.5", "quiet_above: 3.8"))
    nlfk.load_device(tmp_path / "quiet.yaml")
    with pytest.raises(nlfk.InputWarning, match="still up to 49% of its peak"):
        nlfk.load_device(tmp_path / "loud.yaml")
