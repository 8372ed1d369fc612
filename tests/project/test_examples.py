"""Each example runs at reduced size, writes its figures and gives a known number."""

import importlib

import pytest

EXAMPLES = [
    ("paper_figures", ["figure_2", "figure_3", "figure_4"], lambda r: r["jump"], -1.458, 1e-3),
    ("ocean", ["ocean_steady", "ocean_waves"], lambda period: period, 10.91, 0.01),
    ("which_dx", ["which_dx"], lambda errors: errors["pivot"][2], 1.7e-3, 0.05),
    ("diffusion_term", ["diffusion_term"], lambda table: table[0, 0, 2], 0.417 / 0.337 - 1, 0.05),
    ("fishing", ["fishing"], lambda catch: catch, 0.129, 0.01),
    ("shelf", ["shelf_size_at_age", "shelf_steady", "shelf_yield"], lambda limit: limit, 2e7, 0.05),
    ("web_jumps", ["web_jumps"], lambda share: share, 0.26421 / 0.28887 - 1, 0.02),
    ("advice", ["advice_fit", "advice_forecast", "advice_reference_points"], float, 0.22, 0.15),
    ("onset_of_waves", ["onset_of_waves"], lambda width: width, 3.407, 0.01),
    ("coagulation", ["coagulation"], lambda number: number, 2 / (2 + 40), 1e-3),
]


@pytest.mark.parametrize(
    ("name", "figures", "pick", "expected", "within"), EXAMPLES, ids=[e[0] for e in EXAMPLES]
)
def test_example(tmp_path, name, figures, pick, expected, within):
    result = importlib.import_module(name).main(tmp_path, quick=True)
    assert pick(result) == pytest.approx(expected, rel=within)
    assert sorted(path.stem for path in tmp_path.glob("*.png")) == figures
