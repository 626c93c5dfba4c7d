"""A saved fit is the fit: in this version, from the first format, and to ArviZ."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import with_little_work
from scipy import stats

import epilit as el

pytestmark = pytest.mark.filterwarnings("ignore::epilit.FitWarning", "ignore::epilit.DataWarning")

SAMPLE = Path(__file__).with_name("fit_format_1.nc")
TOWN = el.models.seir(100_000).observing(deaths=el.Observed(share="fatality", delay=10))
CASES = el.Counts([60, 130, 250, 480, 900, 1500], 7, start="2024-01-01")
DEATHS = el.Counts([1, 5, None, 22, 40, 75], 7, start="2024-01-01", absent="pooled")
FIXED = {"latent_period": 3, "infectious_period": 4, "initial_infected": 50}
PRIORS = FIXED | {"r0": stats.uniform(1, 2), "overdispersion": 0.1}
SMALL = el.models.sir(200), el.Counts([2, 3, 7, 9], 3), {"r0": stats.uniform(1, 3)}


def with_everything(weeks=5, draws=60):
    """The sample was saved from this."""
    priors = PRIORS | {"fatality": stats.beta(2, 20), "school/term": stats.norm(0, 0.1)}
    return el.fit(
        TOWN,
        {"cases": CASES[:weeks], "deaths": DEATHS[:weeks]},
        priors,
        changes={"2024-01-22": {"reporting": stats.beta(8, 1)}},
        transmission={"2024-01-15": 0.95},
        covariates={"school/term": pd.Series({"2024-01-01": 1, "2024-02-12": 0})},
        draws=draws,
        rng=1,
    )


def in_groups():
    model = el.models.seir({"young": 40_000, "old": 60_000}, contacts=[[9, 3], [2, 4]])
    return el.fit(model, {"young": CASES[:4]}, PRIORS, incomplete=[0.9], draws=60, rng=1)


def late():
    vintages = el.datasets.load("hus_germany_2011").as_of("2011-05-27")
    priors = el.presets.influenza() | {"drift": 0, "initial_infected": 1000}
    return el.fit(el.models.seir(), vintages, priors, draws=60, rng=1)


def in_doubt():
    counts = el.Counts([60, 130, 250, 480, 900, 350], 7, imported=[3, 0, 0, 1, 0, 0])
    whole = stats.rv_discrete(values=([40, 50, 60], [0.2, 0.5, 0.3]))()
    return el.fit(
        el.models.seir(10**6), counts, PRIORS | {"initial_infected": whole}, draws=60, rng=1
    )


def by_method(method, **options):
    model, counts, priors = SMALL
    priors = priors | {"infectious_period": 4}
    return lambda: el.fit(model, counts, priors, method=method, draws=60, rng=1, **options)


def assert_alike(loaded, fit):
    for ask in (el.Fit.summary, el.Fit.rt, el.Fit.growth, el.Fit.states, el.Fit.check):
        pd.testing.assert_frame_equal(ask(loaded), ask(fit))
    if fit.can_smooth:
        xr.testing.assert_equal(loaded.smoothed_draws, fit.smoothed_draws)
    for name in ("cautions", "log_evidence", "effective_draws", "method"):
        assert getattr(loaded, name) == getattr(fit, name)
    for name in ("diagnostics", "acceptance", "nowcast", "counts", "model", "weekdays"):
        assert repr(getattr(loaded, name)) == repr(getattr(fit, name))
    ours, theirs = (each.forecast(3, rng=2) for each in (loaded, fit))
    assert all(np.array_equal(ours[name].samples, theirs[name].samples) for name in ours)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        in_groups,
        late,
        in_doubt,
        by_method("lna"),
        by_method("gibbs", sweeps=100),
        by_method("ipoi", runs=20),
        by_method("enkf"),
    ],
)
@with_little_work
def test_a_loaded_fit_answers_as_the_original(make, tmp_path):
    fit = make()
    fit.save(tmp_path / "fit.nc")
    loaded = el.load(tmp_path / "fit.nc")
    assert_alike(loaded, fit)
    loaded.plot_parameters()
    pickle.loads(pickle.dumps(loaded)).save(tmp_path / "again.nc")


def test_a_loaded_fit_updates_as_the_original(tmp_path):
    fit = with_everything()
    fit.save(tmp_path / "new folder" / "fit.nc")
    loaded = el.load(str(tmp_path / "new folder" / "fit.nc"))
    assert_alike(loaded, fit)
    more = {"cases": CASES, "deaths": DEATHS}
    assert_alike(loaded.update(more, rng=3), fit.update(more, rng=3))


def test_a_prior_that_scipy_cannot_name_keeps_its_quantiles(tmp_path):
    prior = el.presets.influenza()["reporting"]
    el.fit(el.models.seir(), CASES, PRIORS | {"reporting": prior}, draws=50, rng=1).save(
        tmp_path / "f.nc"
    )
    levels = [0.001, 0.05, 0.5, 0.95, 0.999]
    kept = el.load(tmp_path / "f.nc").parameters["reporting"]
    np.testing.assert_allclose(kept.ppf(levels), prior.ppf(levels), rtol=0.01)


def test_the_sample_of_format_1_opens_whole():
    fit = el.load(SAMPLE)
    assert fit.draws["r0"].mean() == pytest.approx(1.8501495)
    assert fit.series["deaths"].spans.tolist() == [1, 1, 1, 2, 1]
    assert list(fit.summary().index) == [
        "r0",
        "fatality",
        "school/term",
        "reporting from 2024-01-22",
    ]
    assert fit.rt(smoothed=True).shape == (5, 3) and len(fit.effects()) == 1
    assert 1000 < fit.forecast(1, rng=1).samples.mean() < 2500
    assert len(fit.update({"cases": CASES, "deaths": DEATHS}, rng=1).counts) == 6


def test_the_layout_is_that_of_arviz(tmp_path):
    fit = by_method("gibbs", sweeps=100)()
    fit.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        assert dict(tree["posterior"].sizes) == {"chain": 4, "draw": 15}
        assert tree["observed_data"]["cases"].values.tolist() == [2, 3, 7, 9]
        assert tree["constant_data"]["infectious_period"] == 4
        assert np.array_equal(tree["posterior"]["r0"].values.ravel(), fit.draws["r0"])


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    path.write_bytes(SAMPLE.read_bytes())
    fit = el.load(path)

    def disk_full(draft, content):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(el.InputError, match=r"No space left.*unchanged"):
        fit.save(path)
    assert path.read_bytes() == SAMPLE.read_bytes() and list(tmp_path.iterdir()) == [path]


def test_a_file_that_cannot_be_used(tmp_path):
    path = tmp_path / "fit.nc"
    with pytest.raises(el.InputError, match=r"cannot read .* check the path"):
        el.load(path)
    whole = SAMPLE.read_bytes()
    another = xr.Dataset({"x": 1}).to_netcdf(engine="h5netcdf")
    for content in (b"", b"date,cases\n", whole[: len(whole) // 2], another):
        path.write_bytes(content)
        with pytest.raises(el.InputError, match="damaged, or is not a fit"):
            el.load(path)

    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file["epilit/estimate.values.r0"][0] += 0.01
    with pytest.raises(el.InputError, match="damaged"):
        el.load(path)
    with h5py.File(path, "r+") as file:
        file.attrs["epilit_format"] = 2
    with pytest.raises(el.InputError, match=r"newer epilit, in format 2.*upgrade"):
        el.load(path)
