"""Time series and lists of sea states, as hindcasts, buoys and people write them."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from nlfk import InputError, InputWarning, read_site
from nlfk.sites.names import role_of
from nlfk.sites.parameters import jonswap_parameters, over_peak_period
from nlfk.waves.dispersion import group_velocity
from nlfk.waves.spectra import jonswap_density

pytestmark = pytest.mark.filterwarnings("error::nlfk.InputWarning")

# Six records three hours apart, then six one hour apart
TIMES = pd.Timestamp("2010-01-31 12:00") + pd.to_timedelta(
    [0, 3, 6, 9, 12, 15, 18, 19, 20, 21, 22, 23], "h"
)
HEIGHTS, PERIODS = np.repeat([1.0, 3.0], 6), np.repeat([6.0, 10.0], 6)
MEANS = (1.5, 7.0)  # 18 hours of the first sea and 6 of the second


def saved(folder, text, name="site.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def means(site):
    return tuple(float(site.share @ site[name]) for name in ("significant_height", "energy_period"))


def series(header, row):
    lines = [
        time.strftime(row).format(h=h, t=t, n=n, cm=100 * h, unix=time.timestamp())
        for n, (time, h, t) in enumerate(zip(TIMES, HEIGHTS, PERIODS, strict=True))
    ]
    return "\n".join([header, *lines, ""])


FORMS = {
    "ERA5": ("valid_time,pp1d,mwd,shww,mwp,swh", "%Y-%m-%d %H:%M:%S,12,300,0.2,{t},{h}"),
    "NREL": ("time_index,significant_wave_height_0,energy_period_0", "%F %T+00:00,{h},{t}"),
    "parts": (
        "Source,Depth\nModel,50\nYear,Month,Day,Hour,Minute,Energy Period,Significant Wave Height",
        "%Y,%m,%d,%H,0,{t},{h}",
    ),
    "like NDBC": ("#YY MM DD hh mm Hs Te", "%y %m %d %H %M {h} {t}"),
    "ERDDAP": (
        "time,latitude,longitude,VHM0,VTM10\nUTC,degrees_north,degrees_east,cm,s",
        "%Y-%m-%dT%H:%M:%SZ,44.5,-124,{cm},{t}",
    ),
    "THREDDS": ('time,waveHs[unit="meter"],waveTe[unit="second"]', "%FT%TZ,{h},{t}"),
    "day first": ("Date;Time;Hm0 [m];Tm-10 [s]", "%d.%m.%Y;%H:%M;{h:.0f},0;{t:.0f},0"),
    "month first": ("Date,Hs (m),Te (s),Power (kW/m)", "%m/%d/%Y %I:%M %p,{h},{t},7"),
    "month's name": ("when,Hs,Te", "%d-%b-%Y %H:%M:%S,{h},{t}"),
    "date and hours": ("date,hours,Hs,Te", "%F,%H,{h},{t}"),
    "packed": (
        "%       Time    Hsig    Tm_10\n%       [ ]     [m]     [sec]",
        "%Y%m%d.%H%M%S {h} {t}",
    ),
    "aligned": ("time   Hs (m)   Te (s)", "%F %H:%M   {h}   {t}"),
    "initials": ("YEAR M D H HS TE", "%Y %m %d %H {h} {t}"),
    "joined words": ("station_id,time,SignificantWaveHeight,EnergyPeriod", "A,%FT%TZ,{h},{t}"),
    "pandas": (",hs,t0m1", "%F %T,{h},{t}"),
    "indexed": (",time,hs,te", "{n},{unix:.0f},{h},{t}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_record_counts_for_its_own_interval(tmp_path, form):
    site = read_site(saved(tmp_path, series(*FORMS[form])))
    assert means(site) == pytest.approx(MEANS)
    assert (site.first_record, site.recorded_hours) == ("2010-01-31T12:00", 24)
    assert site.source == "time series"


def test_an_ndbc_file_may_change_its_interval(tmp_path):
    text = series("#YY MM DD hh mm WVHT DPD", "%Y %m %d %H %M {h} {t}")
    assert means(read_site(saved(tmp_path, text)))[0] == pytest.approx(MEANS[0])


def test_a_workbook_a_packed_file_and_parts_in_any_order_give_the_same(tmp_path):
    frame = pd.DataFrame({"time": TIMES, "Hs": HEIGHTS, "Te": PERIODS})
    frame.to_excel(tmp_path / "site.xlsx", index=False)
    (tmp_path / "site.gz").write_bytes(gzip.compress(frame[::-1].to_csv(index=False).encode()))
    parts = [saved(tmp_path, frame[n : n + 6].to_csv(), f"{n}.csv") for n in (6, 0)]
    for files in (tmp_path / "site.xlsx", tmp_path / "site.gz", parts):
        assert means(read_site(files)) == pytest.approx(MEANS)


@pytest.mark.parametrize("step", [0.5, 6, 24])
def test_an_outage_and_missing_values_count_for_nothing(tmp_path, step):
    times = pd.Timestamp("2001") + pd.to_timedelta(step * np.r_[0:8, 100:108], "h")
    frame = pd.DataFrame({"time": times, "Hs": np.repeat([1.0, 3.0], 8), "Te": 8.0})
    frame.loc[[3, 11], "Hs"] = -999, np.nan
    site = read_site(saved(tmp_path, frame.to_csv(index=False)))
    assert site.share.values == pytest.approx(np.full(14, 1 / 14))
    assert site.missing_share == pytest.approx(1 - 14 / 108)


@pytest.mark.parametrize(
    "name",
    [
        "Dir",
        "MWD (deg)",
        "Hour",
        "Month",
        "Power (kW)",
        "Energy (%)",
        "Frequency (Hz)",
        "J",
        "Date",
    ],
)
def test_a_direction_date_hour_or_power_is_no_occurrence(tmp_path, name):
    site = read_site(saved(tmp_path, f"Hs,Te,{name}\n1,6,12\n2,7,1\n6,8,2\n"))
    assert means(site) == pytest.approx((3, 7))


@pytest.mark.parametrize(
    "text",
    [
        "Hs,Te,Dir,hours\n1,6,270,18\n3,10,10,6\n",
        ",Te,Hm0,weights,Tp,J\n0,6,1,0.75,7,3\n1,10,3,0.25,12,44\n",
        "Hs;Te;Time (%)\n0,5-1,5;5-7;75%\n2,5-3,5;9-11;25%\n",
        "Hs min,Hs max,Te min,Te max,count,%\n0.5,1.5,5,7,3,75\n2.5,3.5,9,11,1,25\n",
        "time,Hs,Te\n0,1,6\n9,1,6\n18,1,6\n27,1,6\n36,3,10\n39,3,10\n42,3,10\n45,3,10\n",
        "Sea state,Hs,Te,Probability of sea state\n1,1,6,0.75\n2,3,10,0.25\n",
        "Hs Te\n1 6\n1 6\n1 6\n3 10\n",
        "Hs/Te,5-7 | 75.0%,9-11 | 25.0%\n2.5-3.5 | 25.0%,0.0,25.0\n0.5-1.5 | 75.0%,75.0,0.0\n",
        "Hs\\Te\t6\t8\t10\n1\t70\t0\t\n3\t\t0\t25\n1.0001\t5\t\t0\n",
    ],
)
def test_lists_and_grids_with_more_in_them(tmp_path, text):
    assert means(read_site(saved(tmp_path, text))) == pytest.approx(MEANS, rel=1e-5)


def test_fill_values_that_could_be_seas(tmp_path):
    def site(heights, periods=PERIODS):
        frame = pd.DataFrame({"time": TIMES, "Hs": heights, "Te": periods})
        return read_site(saved(tmp_path, frame.to_csv(index=False)))

    filled = np.where(np.arange(12) % 4, HEIGHTS, 9.99)
    with pytest.warns(InputWarning, match="9.99, as in 2 more records"):
        assert site(filled).significant_height.max() == 3
    assert site(np.where(filled == 3, 9, filled)).significant_height.max() == 9.99  # a real storm
    with pytest.warns(InputWarning, match="6 records have a height and a period of 0"):
        site(HEIGHTS - 1, PERIODS - 6)


def test_a_column_of_unknown_name_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="'Anzahl' is not known by name, and is taken as the occ"):
        site = read_site(saved(tmp_path, "Hs,Te,Anzahl\n1,6,18\n3,10,6\n"))
    assert means(site) == pytest.approx(MEANS)
    for header, row in (("Hs,Te,xyz", "{h},{t},{n}"), ("time,Hs,Te,xyz", "%F %T,{h},{t},{n}")):
        with pytest.warns(InputWarning, match="'xyz'.*left out"):
            site = read_site(saved(tmp_path, series(header, row)))
        assert means(site) == pytest.approx(MEANS if "time" in header else (2, 8))


def test_rows_that_share_a_date_all_count(tmp_path):
    with pytest.warns(InputWarning, match="many rows share a time"):
        site = read_site(saved(tmp_path, series("date,Hs,Te", "%F,{n},{t}")))
    assert means(site)[0] == pytest.approx(5.5)


def test_the_sites_period_chooses_a_column_or_names_one(tmp_path):
    file = saved(tmp_path, "Hs,Te,Tp\n1,6,8\n2,6,8\n")
    assert means(read_site(file, period="Tp"))[1] == pytest.approx(8 * over_peak_period("Te", 3.3))
    file = saved(tmp_path, "Hs,Mean wave period\n1,6\n2,6\n")
    assert means(read_site(file, period="Te"))[1] == pytest.approx(6)
    with pytest.raises(InputError, match="does not say which period"):
        read_site(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5,5.5\n1.5,7.5\n2.5,9.5\n", "no columns named as a height"),
        (",a,b\n0,1.5,5.5\n1,2.5,7.5\n", "no columns named as a height"),
        ("time,Hs,Te\n2001-01-01,1,6\n2001-13-41,1,6\n", "line 3: '2001-13-41' is not a date"),
        ("time,Hs,Te\n2001-01-01,1,6\n2001-01-02,x,6\n", "line 3: 'x' is not a number"),
        ("time,Hs,Te\n2001-01-01,150,6\n", "line 2: 'Hs' is 150 m.*Check its unit"),
        ("Hs,Te,count,weight\n1,6,1,3\n2,6,3,1\n", "cannot tell which"),
        ("GRIB\0\0", "GRIB.*as netCDF"),
        ("CDF\x01 cut", "cannot be read as netCDF"),
    ],
)
def test_a_doubtful_series_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_site(saved(tmp_path, text), period="Te")


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("height", ["sea_surface_wave_significant_height", "H_{m0}", "waveHs", "wave_height"]),
        ("height", ["Significant height of combined wind waves and swell", "Hs (total sea)"]),
        ("Te", ["Tm-1,0", "T_e [s]", "Period (Te)", "TMM10"]),
        ("Tp", ["dominant_wpd", "sea_surface_wave_period_at_variance_spectral_density_maximum"]),
        ("Tz", ["mean_zero-crossing_period", "sea_surface_wave_zero_upcrossing_period", "t02"]),
        ("Tm01", ["waveTa", "mean_absolute_period", "mp1"]),
        ("other", ["Hs_swell", "VHM0_WW", "Maximum wave height", "Peak direction", "wind_spd"]),
    ],
)
def test_names(role, names):
    assert {name: role_of(name) for name in names} == dict.fromkeys(names, role)


def test_the_flux_of_many_periods_is_that_of_each_spectrum():
    periods = np.random.default_rng(0).uniform(3, 20, 50)
    flux = jonswap_parameters(np.ones(50), periods, "Tp", 3.3, (25.0, 1000.0, 10.0))[2]
    frequencies = np.geomspace(0.01, 10, 4000)
    speeds = group_velocity(2 * np.pi * frequencies, 25.0, 10.0)
    right = [
        np.trapezoid(jonswap_density(frequencies, 1, t) * speeds, frequencies) for t in periods
    ]
    assert flux == pytest.approx(1e4 * np.array(right), rel=1e-4)


def era5(points):
    """Land in the first corner, and the test's seas doubled everywhere but in the second."""
    factor = np.array([[np.nan, 1], [2, 2]])[:points]
    dims = ("valid_time", "latitude", "longitude")
    fields = {"swh": HEIGHTS, "mwp": PERIODS, "pp1d": PERIODS + 3, "shww": HEIGHTS / 2}
    return xr.Dataset(
        {name: (dims, values[:, None, None] * factor) for name, values in fields.items()},
        {"valid_time": TIMES, "latitude": [45.0, 44.5][:points], "longitude": [235.0, 235.5]},
    )


def test_era5_gives_its_only_sea_point_or_the_nearest(tmp_path):
    packed = {"swh": {"dtype": "int16", "scale_factor": 0.001, "_FillValue": -32767}}
    era5(1).to_netcdf(tmp_path / "one.nc", format="NETCDF3_64BIT", encoding=packed)
    recent = xr.DataArray(np.arange(12) > 8, dims="valid_time")
    versions = xr.concat([era5(1).where(~recent), era5(1).where(recent)], "expver")
    versions.to_netcdf(tmp_path / "versions.nc")
    for name in ("one.nc", "versions.nc"):
        assert means(read_site(tmp_path / name)) == pytest.approx(MEANS)
    era5(2).to_netcdf(tmp_path / "area.nc")
    era5(2).to_dataframe().to_csv(tmp_path / "area.csv")
    for name in ("area.nc", "area.csv"):
        with pytest.raises(InputError, match=r"at 3 points.*position_deg"):
            read_site(tmp_path / name)
        assert means(read_site(tmp_path / name, position_deg=(45, -125))) == pytest.approx(MEANS)
        with pytest.warns(InputWarning, match="km from position_deg"):
            read_site(tmp_path / name, position_deg=(40, -125))


def test_cdips_spectra_take_its_band_widths_and_flags(tmp_path):
    density = np.array([[2, 0.5], [2, 0.5], [90, 90]], dtype="f4")
    xr.Dataset(
        {
            "waveEnergyDensity": (("waveTime", "waveFrequency"), density),
            "waveBandwidth": ("waveFrequency", [0.1, 0.1]),
            "waveFlagPrimary": ("waveTime", np.array([1, 2, 4], dtype="i1")),
            "sstSeaSurfaceTemperature": ("sstTime", [12.0]),
        },
        {"waveTime": TIMES[:3], "waveFrequency": np.array([0.1, 0.4], "f4"), "sstTime": TIMES[:1]},
    ).to_netcdf(tmp_path / "cdip.nc")
    with pytest.warns(InputWarning, match="1 records flagged"):
        site = read_site(tmp_path / "cdip.nc")
    assert means(site) == pytest.approx((2, 8.5))  # m0 = 0.25, m-1 = 2.125


def test_ndbcs_netcdf_gives_what_its_text_gives(tmp_path):
    dims = ("time", "latitude", "longitude")
    heights = np.where(np.arange(12) == 8, 99, HEIGHTS)
    xr.Dataset(
        {
            "wave_height": (dims, heights[:, None, None], {"units": "meters"}),
            "dominant_wpd": (dims, PERIODS[:, None, None], {"units": "seconds"}),
            "average_wpd": (dims, PERIODS[:, None, None] - 2, {"units": "seconds"}),
        },
        {"time": TIMES},
    ).to_netcdf(tmp_path / "buoy.nc")
    text = series("#YY MM DD hh mm WVHT DPD", "%Y %m %d %H %M {h} {t}").split("\n")
    text[9] = text[9].replace("3.0", "99.0")
    xr.testing.assert_allclose(
        *map(read_site, [tmp_path / "buoy.nc", saved(tmp_path, "\n".join(text))])
    )


@pytest.mark.parametrize(
    ("name", "states", "right", "tolerance"),
    [
        ("site_netcdf/42098w9999.nc", 100, (0.681, 3.907), 0.01),
        ("site_time_series/multiparm.csv", 8784, (2.50629, 9.31510), 1e-5),
        ("site_scatter_marginals/Hs_Tp_scatter.csv", None, (2.44085, 9.00590 * 0.9033), 1e-4),
    ],
)
def test_other_peoples_files(reference_data, name, states, right, tolerance):
    site = read_site(reference_data / "faults" / name)
    assert means(site) == pytest.approx(right, rel=tolerance)
    assert states in (None, site.sizes["state"])
