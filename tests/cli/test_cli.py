import pytest
import xarray as xr
from cases import OCEAN, WAVES, WAVES_START, value_at

import jgspectral as jg
from jgspectral._cli import run as run_command


def files(folder):
    return sorted(path.name for path in folder.iterdir())


def test_run_ocean(command, tmp_path):
    assert "Reached t = 5" in command("run ocean")
    assert files(tmp_path) == ["ocean.nc", "ocean.png"]
    run = jg.load("ocean.nc")
    assert (run.model, run.status, run.u.shape) == (OCEAN, "complete", (51, 2300))
    assert value_at(run.x, run.u[10], 16) == pytest.approx(2.1706e-9, rel=1e-3)


def test_a_streamed_file_is_what_solve_gives(command, tmp_path):
    (tmp_path / "mine.toml").write_text(command("init waves"))
    gear = "--set fishing.effort=0.5 --set fishing.selectivity.onset=4"
    assert "yield" in command(
        f"run mine.toml --dx 0.05 --until 0.5 --every 0.25 --bin-width 0.1 {gear}"
    )
    system = jg.discretize(WAVES.replace(fishing=jg.Fishing(jg.KnifeEdge(4), 0.5)), 0.05)
    expected = jg.solve(system, WAVES_START, [0, 0.25, 0.5], bin_width=0.1)
    xr.testing.assert_identical(jg.load("mine.nc").to_xarray(), expected.to_xarray())


def test_large_output_is_binned_with_notice_and_can_be_continued(command, monkeypatch):
    monkeypatch.setattr(run_command, "_LARGEST_UNASKED", 1000)
    monkeypatch.setattr(run_command, "_DEFAULT_BINS", 75)
    assert "averaged onto bins of 0.1" in command("run waves --until 0.2")
    assert jg.load("waves.nc").x.size == 75
    command("run waves --restart waves.nc --until 0.5 --bin-width 0")
    rest = jg.load("waves-continued.nc")
    assert rest.t[[0, -1]].tolist() == [0.2, 0.5]
    assert value_at(rest.x, rest.u[-1], 3.5) == pytest.approx(1.0699e-2, rel=1e-3)


def test_a_failed_run_keeps_its_snapshots_and_the_old_file(command, tmp_path):
    (tmp_path / "waves.nc").write_text("precious")
    effort = "{ times = [0, 0.12], values = [0, 1e300] }"
    gear = f"fishing={{ selectivity = {{ onset = 3 }}, effort = {effort} }}"
    assert "3 snapshots reached are kept in waves.partial.nc" in command(
        f"run waves --set '{gear}'", 1
    )
    assert (tmp_path / "waves.nc").read_text() == "precious"
    assert files(tmp_path) == ["waves.nc", "waves.partial.nc"]
    assert jg.load("waves.partial.nc").status == "failed"


def test_steady_gives_its_verdict_in_words(command):
    stable = command("steady stability")
    assert "-1.458" in stable
    assert "Leading eigenvalue: -0.407" in stable
    assert "Verdict: stable" in stable
    assert "Verdict: unstable" in command("steady stability --set kernel.width=0.3 --out a.nc")
    assert jg.load("a.nc").growth_rate == pytest.approx(0.149, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "words", "name"),
    [
        (
            "bifurcation stability kernel.width 0.3 0.5 --dx 0.02",
            "lost below kernel.width = 0.33",
            "stability-bifurcation",
        ),
        ("cohort cohort --dx 0.05 --until 0.1", "of the cohort is alive", "cohort-cohort"),
        (
            "simulate waves --replicates 3 --seed 0 --until 0.2",
            "3 realisations in a volume of 35107.6, seed 0",
            "waves-simulation",
        ),
        ("simulate waves --volume 100 --until 0.1", "in a volume of 100,", "waves-simulation"),
        (
            "sweep stability --vary efficiency=0.1:0.4:3:log --dx 0.1 --task steady --workers 1",
            "3 of 3 points done",
            "stability-sweep",
        ),
        ("fit synthetic.csv --where site=a", "gamma = 2.00000", "synthetic-fit"),
    ],
)
def test_each_command_writes_a_file_that_plot_can_draw(command, tmp_path, line, words, name):
    (tmp_path / "synthetic.csv").write_text(
        "site,min,max,n\na,1,2,40\na,2,4,20\na,4,8,10\nb,1,2,9\n"
    )
    assert words in command(line)
    command(f"plot {name}.nc --out again.png")
    assert (tmp_path / f"{name}.png").read_bytes() == (tmp_path / "again.png").read_bytes()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run ocen", "Did you mean 'ocean'"),
        ("run missing.toml", "Cannot read missing.toml"),
        ("run ocean --dx -1", "dx must be positive, got -1"),
        ("run ocean --dx 1e-10", "TB of memory"),
        ("run ocean --dx 1e-4 --every 1e-6 --bin-width 0", "TB of disk"),
        ("run ocean --equation difusion", "Did you mean 'diffusion'"),
        ("run ocean --set efficiency=10", "For 10%, write 0.1"),
        ("run ocean --set efficiency", "an equals sign"),
        ("run ocean --set initial=abc", "initial must"),
        ("run ocean --set indicators.lower=100", "must rise and lie within"),
        ("run ocean --out nowhere/a.nc", "there is no folder nowhere"),
        ("run ocean --out a.png", "--out names the NetCDF file"),
        ("fit survey.dat --out survey.dat", "--out names the NetCDF file"),
        ("run ocean --set indicators.large=big", "indicators.large must be a number"),
        ("cohort cohort --set cohort=[1,[2]]", "cohort must consist of real numbers"),
        ("init oceans", "Did you mean 'ocean'"),
        ("plot missing.nc", "no file missing.nc"),
        ("cohort ocean", "--cohort LOWER UPPER"),
        ("simulate ocean", "either volume or plankton_count"),
        ("simulate ocean --volume 1e13", "above max_events"),
        ("sweep stability --vary kernel.width=1:2", "FIRST:LAST:COUNT"),
        ("fit missing.csv", "Cannot read missing.csv"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(command, tmp_path, line, words):
    output = command(line, 2)
    assert output.startswith("error: ")
    assert output.count("\n") == 1
    assert words in output
    assert files(tmp_path) == []


def test_the_summary_does_not_depend_on_the_bins(command):
    plain, binned = (command(f"run ocean --until 0.3 --bin-width {width}") for width in (0, 1))
    assert plain == binned
    with pytest.warns(jg.AccuracyWarning, match="bin_width = 1"):
        jg.load("ocean.nc").indicators()


@pytest.mark.parametrize("setting", ["initial.amplitude=1e200", "max_step=1e-320"])
def test_absurd_scales_fail_in_words(command, setting):
    assert "error: " in command(f"run stability --set {setting}", 1)
