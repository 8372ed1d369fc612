"""Jacobians that are nearly triangular, or have a continuous spectrum."""

import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cases import stability_model

import jgspectral as jg
from jgspectral._cli.main import main

FALSE_WAVES = Path(__file__).with_name("false_waves.toml")


def plankton_eaters(kernel, birth):
    """Consumers that span less of x than lies between them and their prey."""
    return stability_model(
        kernel=kernel,
        x_birth=birth,
        x_recruit=birth + 0.1,
        x_max=birth + 7,
        held=jg.PowerLaw(1, -1.05),
        mortality=jg.Senescence(0.1, birth + 4, 5),
    )


BOX = plankton_eaters(jg.BoxKernel(1e4, 1e5), 14)


def test_a_triangular_jacobian_gives_its_diagonal_and_only_a_verdict(tmp_path):
    steady = jg.steady_state(jg.discretize(BOX, 0.01, scheme="pivot"))
    with pytest.warns(jg.AccuracyWarning, match=r"not help.*Only the verdict is known: stable"):
        modes = jg.stability(steady)
    jacobian = steady.system.jacobian(steady.u)
    assert modes.eigenvalues == pytest.approx(np.sort(np.diag(jacobian))[::-1][:6], rel=1e-9)
    assert modes.growth_rate == pytest.approx(-658.24, abs=0.01)
    assert np.isfinite(modes.eigenvectors).all()
    modes.save(tmp_path / "a.nc")
    for result in (modes, jg.load(tmp_path / "a.nc")):
        assert (result.error, result.converged, result.decided) == (math.inf, False, True)
        assert "stable, only the verdict is known" in repr(result)


@pytest.mark.parametrize(
    ("model", "dx", "equation"),
    [
        (BOX, 0.001, "jump"),
        (plankton_eaters(jg.GaussianKernel(1e6, 1), 18), 0.02, "diffusion"),
        (plankton_eaters(jg.GaussianKernel(1e8, 1), 22), 0.03, "jump"),
    ],
)
def test_round_off_makes_no_waves(model, dx, equation, monkeypatch):
    monkeypatch.setattr("jgspectral._operator.convolution._TRANSFORM_COST", 5.0)  # FFTs are noisy
    with pytest.warns(jg.AccuracyWarning) as caught:
        modes = jg.stability(jg.steady_state(jg.discretize(model, dx, equation=equation)))
    assert modes.verdict_only
    assert modes.stable
    assert modes.period == math.inf
    assert any("are those of dx = 0.01" in str(w.message) for w in caught) == (dx < 0.01)


@pytest.mark.filterwarnings("ignore:The leading eigenvalue")
def test_the_stated_errors_of_an_ill_conditioned_value_overlap():
    model = plankton_eaters(jg.GaussianKernel(1e8, 1), 22)
    found = [
        jg.stability(jg.steady_state(jg.discretize(model, dx)), count=1) for dx in (0.02, 0.01)
    ]
    assert all(modes.stable and not modes.converged for modes in found)
    assert abs(found[0].eigenvalues[0] - found[1].eigenvalues[0]) < found[0].error + found[1].error


def test_weak_feedback_that_is_above_round_off_gives_a_value():
    model = plankton_eaters(jg.GaussianKernel(1e5, 1), 16)
    coarse, fine = (
        jg.stability(jg.steady_state(jg.discretize(model, dx)), count=1, method=method)
        for dx, method in ((0.02, "dense"), (0.004, "iterative"))
    )
    assert 1 / 3 < coarse.error / abs(coarse.eigenvalues[0] - fine.eigenvalues[0]) < 3
    assert math.isfinite(coarse.period)


def test_an_empty_sea_has_a_real_eigenvalue_at_its_death_rate(tmp_path, capsys):
    main(["steady", str(FALSE_WAVES), "--dx", "0.04", "--out", str(tmp_path / "a.nc")])
    printed, modes = capsys.readouterr().out, jg.load(tmp_path / "a.nc")
    assert "The sea is empty" in printed
    assert "Leading eigenvalue: -0.2 (" in printed
    assert "halve every 3.47 time units." in printed
    assert modes.eigenvalues == pytest.approx([-0.2] * 6, abs=modes.error)
    assert not modes.eigenvalues.imag.any()
    assert modes.converged
    assert "the sea is empty" in repr(modes)
    assert not jg.steady_state(jg.discretize(stability_model(), 0.05)).empty


@pytest.mark.filterwarnings("ignore:The leading eigenvalue has not converged")
def test_the_command_gives_only_the_verdict(tmp_path, capsys):
    changes = ["kernel.mass_ratio=1e8", "x_min=-20", "held.slope=-1.05"]
    flags = [word for change in changes for word in ("--set", change)]
    main(["steady", "stability", *flags, "--dx", "0.02", "--out", str(tmp_path / "a.nc")])
    printed = capsys.readouterr().out
    assert "Leading eigenvalue: not known." in printed
    assert "Verdict: stable. Only the verdict is known" in printed
    assert "as waves" not in printed


@pytest.mark.parametrize(("frequency", "error"), [(5e-11, 3e-12), (0.3, 0.4)])
def test_a_frequency_within_the_error_is_no_wave_in_older_files_too(tmp_path, frequency, error):
    stored = xr.load_dataset(Path(__file__).parents[1] / "fixtures/format-1/stability.nc")
    stored["eigenvalue_imag"][:], stored["error"] = [frequency, -frequency], error
    stored.to_netcdf(tmp_path / "a.nc")
    modes = jg.load(tmp_path / "a.nc")
    assert modes.period == math.inf
    assert modes.decided == (abs(modes.growth_rate) > error)
