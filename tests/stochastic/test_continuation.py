"""A Simulation as ``initial``."""

import dataclasses

import numpy as np
import pytest
from cases import WAVES, WAVES_START

import jgspectral as jg
from jgspectral import stochastic
from jgspectral.stochastic import langevin, simulate_lattice

LATTICE = jg.discretize(WAVES, 0.1, scheme="pivot")
OPTIONS = {"volume": 3e3, "seed": 4}


def begun(process, **options):
    subject = WAVES if process is jg.simulate else LATTICE
    return process(subject, WAVES_START, [0, 0.1], **OPTIONS | options)


@pytest.mark.parametrize("process", [simulate_lattice, langevin])
def test_two_legs_through_a_file_are_one_run(process, tmp_path):
    whole = process(LATTICE, WAVES_START, [0, 0.1, 0.2], **OPTIONS)
    begun(process).save(tmp_path / "a.nc")
    first = jg.load(tmp_path / "a.nc")
    assert process is simulate_lattice or first.settings["end_state"]["deficits"]
    rest = process(LATTICE, first, [0.2], **OPTIONS)
    for name, variable in whole.to_xarray().isel(t=[-1]).variables.items():
        np.testing.assert_array_equal(getattr(rest, name), variable)


def test_other_seeds_give_other_futures_from_the_same_counts():
    first = begun(simulate_lattice)
    futures = stochastic.ensemble(
        simulate_lattice, LATTICE, first, [0.1, 0.2], replicates=3, **OPTIONS
    )
    assert (futures.counts[:, 0] == first.counts[-1]).all()
    assert len({counts.tobytes() for counts in futures.counts[:, 1]}) == 3
    expected = stochastic.with_expected(futures, first).expected
    assert expected[0] == pytest.approx(first.counts[-1], abs=1e-9)


def test_a_file_without_the_generator_does_not_use_its_random_numbers_again():
    first = begun(simulate_lattice)
    settings = {key: value for key, value in first.settings.items() if key != "end_state"}
    rest = simulate_lattice(LATTICE, dataclasses.replace(first, settings=settings), [1], **OPTIONS)
    sequence = np.random.SeedSequence(OPTIONS["seed"], spawn_key=(0,))
    streams = [rest.settings["end_state"]["generator"], np.random.PCG64(sequence).state]
    assert streams[0]["state"]["inc"] != streams[1]["state"]["inc"]


def test_the_deterministic_solvers_go_on_from_a_lattice_with_its_clock():
    first = begun(simulate_lattice)
    expected = jg.solve(LATTICE, first.u[-1], [0.1, 0.3]).u[-1]
    np.testing.assert_array_equal(jg.solve(LATTICE, first, [0.3]).u[0], expected)
    with pytest.raises(jg.InputError, match=r"ended at t = 0\.1"):
        jg.track_cohort(LATTICE, first, [0, 0.3], cohort=(2.1, 2.5))
    with pytest.raises(jg.InputError, match="another grid"):
        jg.solve(jg.discretize(WAVES, 0.05), first, [0.3])


@pytest.mark.parametrize(
    "go_on",
    [
        lambda run: jg.simulate(WAVES, run, [0.2], **OPTIONS),
        lambda run: simulate_lattice(LATTICE, run, [0.2], **OPTIONS),
        lambda run: langevin(LATTICE, run, [0.2], **OPTIONS),
        lambda run: jg.solve(LATTICE, run, [0.2]),
        lambda run: jg.track_cohort(LATTICE, run, [0.2], cohort=(2.1, 2.5)),
        lambda run: stochastic.fluctuations(LATTICE, run, [0.2]),
    ],
)
def test_individuals_and_ensembles_are_refused_with_the_reason(go_on):
    with pytest.raises(jg.InputError, match="not each one's mass"):
        go_on(begun(jg.simulate))
    runs = stochastic.ensemble(langevin, LATTICE, WAVES_START, [0, 0.1], replicates=2, **OPTIONS)
    with pytest.raises(jg.InputError, match="2 replicates end in different states"):
        go_on(runs)


def test_counts_that_do_not_fit_the_process_are_refused():
    counts, real = begun(simulate_lattice), begun(langevin)
    settings = {key: value for key, value in real.settings.items() if key != "end_state"}
    for process, subject, first, volume, words in [
        (jg.simulate, WAVES, counts, 3e3, "no masses of their own"),
        (simulate_lattice, LATTICE, counts, 1e3, "in the volume 3000"),
        (simulate_lattice, LATTICE, real, 3e3, "not whole numbers"),
        (langevin, LATTICE, dataclasses.replace(real, settings=settings), 3e3, "deficits"),
    ]:
        with pytest.raises(jg.InputError, match=words):
            process(subject, first, [0.2], volume=volume)
