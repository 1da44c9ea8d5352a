"""Verdicts follow from the results and the criteria."""

import numpy as np
import pytest
import xarray as xr

import nlfk
from nlfk.config.claims import read_claims
from nlfk.studies.papers.claims import judge_claims
from nlfk.studies.papers.measures import MEASURES


@pytest.fixture(scope="module")
def claims(repository):
    return read_claims(repository / "config/claims.yaml")


def verdict(claims, name, **datasets):
    return judge_claims({name: claims[name]}, datasets).iloc[0]


def test_without_results_no_claim_has_data(claims):
    assert set(claims) == set(MEASURES)
    assert set(judge_claims(claims, {})["verdict"]) == {"no data"}


@pytest.mark.parametrize(
    ("volume", "expected"), [(61.5, "calibrated"), (70, "differs"), (np.nan, "differs")]
)
def test_a_calibrated_value_can_still_differ(claims, volume, expected):
    row = verdict(claims, "tilted_volume", prismatic=xr.Dataset({"tilted_volume": volume}))
    assert row["verdict"] == expected
    assert bool(row["cause"]) == (expected == "differs")


def test_the_peak_is_found_between_cells(claims):
    periods, peaks = np.arange(4, 9.0), np.array([6.0, 6.3])
    power = 100 - (periods[:, None] - peaks) ** 2
    grid = xr.DataArray(power, {"period": periods, "height": [0.5, 3]})
    gyroscope = grid.expand_dims(model=["nlfk"], gains=["optimal"]).to_dataset(name="mean_power")
    row = verdict(claims, "gyro_peak_shift", gyroscope=gyroscope)
    assert (row["our_value"], row["verdict"]) == ("0.3 s", "reproduced")
    assert (
        verdict(claims, "gyro_peak_shift", gyroscope=gyroscope.isel(height=[0]))["verdict"]
        == "no data"
    )


@pytest.mark.parametrize(
    ("origin", "expected"), [("measured", "reproduced"), ("synthetic", "no data")]
)
def test_only_measured_records_are_evidence(claims, origin, expected):
    errors = xr.DataArray([1.0, 1.7], dims="experiment").expand_dims(
        channel=["Heave"], model=["buoyancy"]
    )
    tank = xr.Dataset({"max_error": errors}, attrs={"origin": origin})
    assert verdict(claims, "buoyancy_error", tank=tank)["verdict"] == expected


def test_a_claim_without_a_criterion_is_refused(tmp_path):
    path = tmp_path / "claims.yaml"
    path.write_text("table_2: {paper: H, claim: x, published: 1, unit: m}")
    with pytest.raises(nlfk.InputError, match="table_2: give either within"):
        read_claims(path)
