import dataclasses
import re

import numpy as np
import pytest
from cases import WAVES, WAVES_START, stability_model

import jgspectral as jg


@pytest.mark.parametrize("analyse", [jg.steady_state, jg.stability])
def test_a_steady_state_starts_a_scenario_that_has_no_initial(command, tmp_path, analyse):
    steady = jg.steady_state(jg.discretize(stability_model(), 0.02))
    (steady if analyse is jg.steady_state else analyse(steady)).save("steady.nc")
    (tmp_path / "my.toml").write_text(re.sub(r"(?m)^initial.*", "", command("init stability")))
    assert "has no initial" in command("run my.toml", 2)
    assert "warning" not in command("run my.toml --dx 0.02 --until 0.2 --restart steady.nc")
    run = jg.load("steady-continued.nc")
    assert run.t[[0, -1]].tolist() == [0, 0.2]
    assert run.u[-1] == pytest.approx(steady.u, rel=1e-6)


def test_a_changed_model_is_used_and_the_changes_are_listed(command):
    jg.solve(jg.discretize(WAVES, 0.05), WAVES_START, [0, 0.1]).save("a.nc")
    gear = "--set fishing.effort=0.5 --set fishing.selectivity.onset=4"
    changes = f"--set kernel.width=0.4 --equation diffusion {gear}"
    output = command(f"run waves --dx 0.05 --until 0.2 --restart a.nc {changes}")
    assert output.count(" was ") == 4  # with the summary's "set to zero was"
    assert "kernel.width was 0.3 and is now 0.4" in output
    assert "equation was jump and is now diffusion" in output
    assert "fishing was not set" in output
    assert jg.load("a-continued.nc").model.kernel.width == 0.4


def test_what_cannot_be_continued_is_refused(command):
    system = jg.discretize(WAVES, 0.05)
    jg.solve(system, WAVES_START, [0, np.nextafter(0.3, 0)]).save("a.nc")
    assert "Give --dx 0.05" in command("run waves --restart a.nc", 2)
    assert "already" in command("run waves --dx 0.05 --restart a.nc --until 0.3", 2)
    jg.simulate(WAVES, WAVES_START, [0, 0.01], volume=10, seed=0).save("b.nc")
    assert "holds a simulation" in command("run waves --restart b.nc", 2)


def test_the_stale_state_in_a_killed_file_of_the_first_release_is_not_used(command):
    system = jg.discretize(WAVES, 0.05)
    run = jg.solve(system, WAVES_START, [0, 0.1, 0.2], bin_width=0.15)
    run = dataclasses.replace(run, status="interrupted")
    run.save("sound.nc")
    np.testing.assert_array_equal(jg.load("sound.nc").final[1], run.final[1])

    dataclasses.replace(run, unbinned=(system.x, system.state(WAVES_START))).save("stale.nc")
    assert "cannot be continued exactly" in command("run waves --dx 0.05 --restart stale.nc", 2)
    stale = jg.load("stale.nc")
    np.testing.assert_array_equal(stale.u, run.u)
    for go_on in (
        lambda: jg.solve(system, stale, [0.3]),
        lambda: jg.steady_state(system, guess=stale),
        lambda: jg.simulate(WAVES, stale, [0.3], volume=10),
    ):
        with pytest.raises(jg.InputError, match=r"killed before .* t = 0\.2"):
            go_on()
