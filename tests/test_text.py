"""Text in a code page is read rightly, and a guess is never silent."""

import pytest

from nlfk import InputWarning
from nlfk.text import read_text

NAMES = {
    "gbk": [
        "浮标",
        "浮子",
        "波浪能装置",
        "振荡浮子A",
        "模型试验 2",
        "点吸收式波浪能转换装置",
    ],
    "cp1251": ["Буй", "буй 2", "Поплавок", "Волна", "Hs, м", "Волновая электростанция", "ВЭС"],
    "cp932": ["ブイ", "波力発電のブイ"],
}
WESTERN = [
    "Bouée à 5°",
    "Größe ±0,5 µm",
    "Estação São João",
    "Bøye på Ålesund, Ø 5 m",
    "kg/m³, N·m, m/s², 20 °C, ±5°",
    "“Mark 2” – l’été…",  # noqa: RUF001
    "Pääkaupunki, jää",
    "« Écart » n° 3, 2×4 m ©",  # noqa: RUF001
]


def saved(folder, name, encoding):
    (folder / "device.yaml").write_text(f"name: {name}\nmass: 5\n", encoding=encoding)
    return folder / "device.yaml"


@pytest.mark.parametrize(("encoding", "name"), [(e, name) for e in NAMES for name in NAMES[e]])
def test_a_short_name_in_another_script_is_read_with_a_warning(tmp_path, encoding, name):
    with pytest.warns(InputWarning, match=r"device\.yaml is not valid UTF-8.* guessed"):
        assert read_text(saved(tmp_path, name, encoding)) == f"name: {name}\nmass: 5\n"


@pytest.mark.parametrize(
    ("encoding", "name"), [("gbk", "球"), ("euc_kr", "부표"), ("big5", "浮標"), ("cp1253", "Κύμα")]
)
def test_a_name_that_may_be_misread_gets_the_warning_too(tmp_path, encoding, name):
    with pytest.warns(InputWarning, match="Save it as UTF-8"):
        assert read_text(saved(tmp_path, name, encoding)).endswith("\nmass: 5\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WESTERN)
def test_western_text_and_unicode_get_no_warning(tmp_path, name):
    for encoding in ("cp1252", "utf-8", "utf-16"):
        assert read_text(saved(tmp_path, name, encoding)) == f"name: {name}\nmass: 5\n"
