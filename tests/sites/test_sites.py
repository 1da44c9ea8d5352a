"""Scatter tables and NDBC files, in the forms in which people have them."""

import gzip

import numpy as np
import pandas as pd
import pytest

from nlfk import InputError, InputWarning, read_site
from nlfk.sites.parameters import band_widths, over_peak_period

DEEP_FLUX = 1025 * 9.81**2 / (64 * np.pi)  # W/m for each m2 s of Hm0^2 Te
STATES = [(0.5, 6.0, 0.4), (0.5, 8.0, 0.1), (1.5, 6.0, 0.2), (1.5, 10.0, 0.3)]
TABLES = {
    "plain": "Hs\\Te,6,8,10\n0.5,40,10,0\n1.5,20,0,30\n",
    "blanks": "Site A, 2019\n\nHs (m) / Te (s),6,8,10\n0.5,40,10\n1.5,20,,30\n\nSource: none\n",
    "decimal commas": "Hs/Te;6;8;10\n0,5;0,4;0,1;0\n1,5;0,2;0;0,3\n",
    "percent": "Te\t6 s\t8 s\t10 s\n0.5 m\t40%\t10%\t-\n1.5 m\t20%\t-\t30%\n",
    "ranges": "Hm0\\Te,5-7,7-9,9+\n1-2,20,0,30\n<1,40,10,0\n",
    "totals": "Hs\\Te,6,8,10,Total\n0.5,40,10,0,50\n1.5,20,0,30,50\nTotal,60,10,30,100\n",
    "transposed": "Te\\Hs,0.5,1.5\n6,40,20\n8,10,0\n10,0,30\n",
    "corner the other way": "Te/Hs,6,8,10\n0.5,40,10,0\n1.5,20,0,30\n",
    "aligned": "Hs (m) \\ Te (s)  6   8  10\n0.5  40  10   0\n1.5  20   0  30\n",
    "aligned, no corner": "Energy period\n      6   8  10\n0.5  40  10   0\n1.5  20   0  30\n",
    "side label": ",,Te (s),,\n,,6,8,10\nHs (m),0.5,40,10,0\n,1.5,20,0,30\n",
    "edge columns": "Hs from,Hs to,6,8,10\n0,1,40,10,0\n1,2,20,0,30\n",
    "thousands": 'Hs\\Te,6,8,10\n0.5,"4,000","1,000.0",0\n1.5,"2,000",0,"3,000"\n',
    "list": "Te [s],Hs [m],hours\n6,0.5,40\n8,0.5,10\n6,1.5,20\n10,1.5,30\n",
}


def saved(folder, text, name="site.txt", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def states(site):
    columns = [site[name].values for name in ("significant_height", "energy_period", "share")]
    return sorted(zip(*np.round(columns, 9), strict=True))


@pytest.mark.parametrize("form", TABLES)
def test_every_form_of_a_scatter_table_gives_the_same_site(tmp_path, form):
    period = "Te" if form == "edge columns" else None
    site = read_site([saved(tmp_path, TABLES[form], encoding="utf-16")], period=period)
    assert states(site) == STATES
    expected = DEEP_FLUX * site["significant_height"] ** 2 * site["energy_period"]
    np.testing.assert_allclose(site["energy_flux"], expected, rtol=1e-3)


def test_a_workbook_gives_the_same_site(tmp_path):
    table = pd.DataFrame([[40, 10, None], [20, 0, 30]], index=[0.5, 1.5], columns=[6, 8, 10])
    table.to_excel(tmp_path / "site.xlsx")
    assert states(read_site([tmp_path / "site.xlsx"], period="Te")) == STATES


def test_periods_convert_by_the_pierson_moskowitz_ratios():
    assert over_peak_period("Te", 1.0) == pytest.approx(0.9064025 / 1.25**0.25, rel=1e-3)
    assert over_peak_period("Tz", 1.0) == pytest.approx((1.25 * np.pi) ** -0.25, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "period", "message"),
    [
        (",6,8\n1,2,3\n", None, "Set the site's period"),
        ("Hs\\Tp,6,8\n1,2,3\n", "Te", "as Tp, but the site's period is Te"),
        ("Hs\\Te,6,8\n1,2,-3\n", None, "line 2: the occurrence '-3'"),
        ("Hs\\Te,6,8\n1,2,3\n#N/A,2,3\n", None, "line 3: '#N/A' is not a height"),
        ("Hs\\Te 6 8 10\n1 2 3 4\n2 5   6\n", None, "line 3.*write 0 in empty cells"),
        ("Hs\\Te,6,8\n1,2,3,5\n", None, "line 2.*Give every column a heading"),
        ("Hs\\Te;6;8\n1;1,234;300\n", None, "may be in thousands"),
        ("Hs (ft)\\Te,6,8\n1,2,3\n", None, "in ft. Convert"),
        ("Hs\\Te,6,8\n1,0,0\n", None, "no occurrence above zero"),
        ("Hs\\Te,x,8,9\n1,2,3,4\n", None, "line 1: 'x' is not a period"),
        ("hello\nworld\n", None, "neither an NDBC file nor a scatter table"),
        ("YY MM DD hh .1 .2\n96 01 01 00 1 2\n96 01 01 01 1\n", None, "line 3 has 5 values"),
        ("YY MM DD hh .1 .2\n96 13 01 00 1 2\n", None, "line 2: '96 13 01 00' is not a date"),
        ("YY MM DD hh .1 .4\n96 01 01 00 270 255\n", None, "directions or spreads"),
        ("YY MM DD hh .1 .2\n96 01 01 00 999 999\n", None, "no record with both"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, text, period, message):
    with pytest.raises(InputError, match=message):
        read_site([saved(tmp_path, text)], period=period)


@pytest.mark.parametrize(
    "text",
    [
        "YY MM DD hh .100 .200 .300\n96 01 01 00 2.00 .50 .00\n96 01 01 01 999.00 999.00 999.00\n",
        "#YY MM DD hh mm .1 .2 .3\n#yr mo dy hr mn Hz Hz Hz\n1996 01 01 00 00 2 0.5 0\n",
        "#YY MM DD hh mm Sep_Freq < spec_1 (freq_1) ... >\n"
        "1996 01 01 00 00 9.999 2.0 (0.100) 0.5 (0.200) 0.0 (0.300)\n",
    ],
)
def test_each_spectral_layout_gives_the_moments_worked_by_hand(tmp_path, text):
    (tmp_path / "buoy.txt.gz").write_bytes(gzip.compress(text.encode()))
    site = read_site([tmp_path / "buoy.txt.gz"])
    assert states(site) == [(2.0, 9.0, 1.0)]  # m0 = 0.25, m-1 = 2.25
    assert site["energy_flux"].item() == pytest.approx(DEEP_FLUX * 4 * 9)
    assert site.attrs["first_record"] == "1996-01-01T00:00"


def test_shallow_water_carries_energy_at_the_long_wave_speed(tmp_path):
    file = saved(tmp_path, "YY MM DD hh .01 .02\n96 01 01 00 1 1\n")
    flux = read_site([file], depth=1.0)["energy_flux"].item()
    assert flux == pytest.approx(1025 * 9.81 * 0.02 * 9.81**0.5, rel=1e-3)


def test_records_count_for_the_time_that_they_cover(tmp_path):
    head = "#YY MM DD hh mm WVHT DPD\n"
    hourly = head + "".join(f"2019 01 01 0{hour} 00 1.0 8.0\n" for hour in range(3))
    hourly += "2019 01 01 03 00 MM MM\n2019 01 01 04 00 99.00 99.00\n"
    times = ("05 00", "05 30")
    frequent = head + "".join(f"2019 01 01 {time} 3.0 8.0\n" for time in times)
    files = [saved(tmp_path, hourly, "a.txt"), saved(tmp_path, frequent, "b.txt")]
    with pytest.warns(InputWarning, match="2 records repeat"):
        site = read_site([*files, files[1]])
    assert (site["share"] @ site["significant_height"]).item() == pytest.approx(1.5)
    assert site.attrs["missing_share"] == pytest.approx(2 / 6)


def test_uneven_frequencies_get_the_widths_of_adjoining_centred_bands():
    parts = [
        [0.02],
        0.0325 + 0.005 * np.arange(13),
        0.1 + 0.01 * np.arange(26),
        0.365 + 0.02 * np.arange(7),
    ]
    frequencies = np.concatenate(parts)
    np.testing.assert_allclose(
        band_widths(frequencies), np.repeat([0.02, 0.005, 0.01, 0.02], [1, 13, 26, 7])
    )
    rounded = np.round(frequencies + 1e-6, 3)
    np.testing.assert_allclose(band_widths(rounded), np.gradient(rounded))


# Means of Hm0, Te and flux from MHKiT 1.1.2; docs/seas.md has the method.
@pytest.mark.parametrize(
    ("name", "depth", "records", "means"),
    [
        ("data.txt", np.inf, 743, (3.48093, 10.4788, 75739.3)),
        ("46042w1996.txt.gz", 60.0, 8600, (2.19338, 9.55740, 29115.2)),
        ("46097h201908qc.txt", 60.0, 744, (1.19477, 8.96413, 7407.38)),
    ],
)
def test_measured_buoys_agree_with_mhkit(reference_data, name, depth, records, means):
    site = read_site([reference_data / "sea_states" / name], depth=depth)
    assert site.sizes["state"] == records
    found = [
        site["share"] @ site[n] for n in ("significant_height", "energy_period", "energy_flux")
    ]
    np.testing.assert_allclose(found, means, rtol=5e-3)
