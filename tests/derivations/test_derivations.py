"""Every check of the derivations holds, can fail, and is on the page of the manual."""

import dataclasses
import re
import runpy
import sys
from pathlib import Path

import pytest
import sympy as sp

import derivations
from derivations import balances, brackets, fluctuations, food_web, power_law, small_meals
from derivations.step import Equal, Positive
from jgspectral import symbolic
from jgspectral.symbolic import _log_mass_equation, jump_growth_terms

PAGE = Path(__file__).parents[2] / "docs" / "derivations.md"


@pytest.fixture(scope="module")
def steps():
    return {module: list(module.steps()) for module in derivations.MODULES}


@pytest.fixture
def run(steps, monkeypatch, capsys):
    """``python -m derivations``, on the steps that have been derived already."""

    def command(*options, afresh=()):
        for module in set(steps) - set(afresh):
            monkeypatch.setattr(module, "steps", steps[module].copy)
        monkeypatch.setattr(sys, "argv", ["derivations", *options])
        with pytest.raises(SystemExit) as stop:
            runpy.run_module("derivations", run_name="__main__")
        return stop.value.code, *capsys.readouterr()

    return command


def with_one_wrong_term(value, factor):
    """The value with one term of one entry multiplied by ``factor``."""
    if isinstance(value, sp.MatrixBase):
        wrong = value.as_mutable()
        place = max(index for index, entry in enumerate(value) if entry != 0)
        wrong[place] = with_one_wrong_term(value[place], factor)
        return wrong
    return value + (factor - 1) * sp.sympify(value).as_ordered_terms()[-1]


@pytest.mark.parametrize("module", derivations.MODULES, ids=lambda module: module.__name__)
def test_each_check_holds_and_fails_with_a_wrong_sign_or_factor(steps, module):
    checked = [step for step in steps[module] if step.claim is not None]
    assert checked
    for step in checked:
        claim = step.claim
        assert claim.holds(), step.text
        if isinstance(claim, Equal):
            wrong = [Equal(with_one_wrong_term(claim.derived, f), claim.expected) for f in (-1, 2)]
        else:
            wrong = [Positive((*claim.values, -value)) for value in claim.values]
        assert not any(mistake.holds() for mistake in wrong), step.text


def doubled_predation():
    gain, feeding, predation = terms = jump_growth_terms()
    return type(terms)(gain, feeding, sp.Integral(2 * predation.function, *predation.limits))


def test_a_wrong_starting_equation_makes_the_command_fail(run, monkeypatch):
    monkeypatch.setattr(symbolic, "jump_growth_terms", doubled_predation)
    status, out, errors = run(afresh=[balances])
    assert status == 1
    assert out.count("(FAILED.)") == errors.count("FAILED in derivations.balances") == 5


def test_a_wrong_starting_equation_reaches_the_power_law(monkeypatch):
    monkeypatch.setattr(_log_mass_equation, "jump_growth_terms", doubled_predation)
    assert not next(step.claim for step in power_law.steps() if step.claim).holds()


@pytest.mark.parametrize(("entry", "factor"), [("A_ij", -2), ("A_ii", -2), ("B_ij", 2)])
def test_the_printed_matrices_are_off_by_the_factors_that_the_manual_gives(entry, factor):
    derived = fluctuations.coefficients(entry)
    ratios = {derived[term] / c for term, c in fluctuations.PRINTED[entry].items() if c}
    assert ratios == {factor}


def test_text_and_latex_show_every_step(run, steps):
    listed = [step for module in steps.values() for step in module]
    status, text, errors = run()
    assert status == 0
    checks = sum(step.claim is not None for step in listed)
    assert text.count("(Checked.)") == checks
    assert errors == f"{checks} of {checks} checks hold.\n"

    status, latex, _ = run("--latex")
    assert status == 0
    assert latex.isascii()
    assert latex.count("\n\\[ ") == sum(len(step.formulas) for step in listed)
    assert latex.count("{") == latex.count("}")
    assert latex.endswith("\\end{document}\n")


def unordered(formula):
    """LaTeX as nested lists, with the signed terms of every sum, and their factors, sorted."""
    tokens = iter(re.findall(r"\\(?:left|right).|\\[a-zA-Z]+|\\.|[\d.]+|\S", formula))

    def group():
        parts, terms = [], [[]]
        for token in tokens:
            if token == "}" or token.startswith("\\right"):
                break
            # Arguments, powers and indices belong to the factor before them.
            attaches = token in ("{", "^", "_", "'") and terms[-1] not in ([], ["-"])
            if token == "{" or token.startswith("\\left"):
                token = repr(group())
            if token in ("=", "&", "\\\\", ",", "\\,"):
                parts += [sorted(sorted(term) for term in terms if term), token]
                terms = [[]]
            elif token in ("+", "-"):
                terms.append(["-"] if token == "-" else [])
            elif attaches:
                terms[-1][-1] += token
            else:
                terms[-1].append(token)
        return [*parts, sorted(sorted(term) for term in terms if term)]

    return group()


def test_only_order_is_ignored_when_formulas_are_compared():
    assert unordered(r"y = \frac{a - b c}{2} + e^{x}") == unordered(
        r"y = e^{x} + \frac{- c b + a}{2}"
    )
    for one, other in [
        ("a - b", "b - a"),
        (r"\frac{a}{b}", r"\frac{b}{a}"),
        ("a^{2} b", "a b^{2}"),
    ]:
        assert unordered(one) != unordered(other)


def test_the_page_has_not_drifted(run):
    def content(page):
        pieces = re.split(r"```math\n(.*?)\n```", page, flags=re.DOTALL)
        return [unordered(piece) if index % 2 else piece for index, piece in enumerate(pieces)]

    _, generated, _ = run("--markdown")
    remedy = "Run: python -m derivations --markdown > docs/derivations.md"
    assert content(PAGE.read_text(encoding="utf-8")) == content(generated), remedy


def failing(steps):
    return [step.text for step in steps if step.claim and not step.claim.holds()]


@pytest.mark.parametrize(("sizes", "factors"), [((3, 4), (-7, 3)), ((4,), (2, 2))])
def test_the_tables_fail_with_another_expansion_at_either_size(monkeypatch, sizes, factors):
    def scaled(size):
        right = brackets.general_expansion(size)
        a, b = factors if size in sizes else (1, 1)
        return dataclasses.replace(right, drift=a * right.drift, noise=b * right.noise)

    monkeypatch.setattr(fluctuations, "general_expansion", scaled)
    assert len(failing(fluctuations._matrices())) == 4


def test_a_wrong_asymptotic_form_fails_against_w(monkeypatch):
    monkeypatch.setattr(power_law, "two_terms", lambda: power_law.L + sp.log(power_law.L))
    in_the_limit, _, in_numbers = failing(power_law._single_prey_size())
    assert "W itself" in in_the_limit
    assert "within 3%" in in_numbers


def test_a_wrong_predation_term_is_not_taken_for_the_death_rate(monkeypatch):
    monkeypatch.setattr(symbolic, "jump_growth_terms", doubled_predation)
    (text,) = failing(small_meals._in_mass())
    assert "death rate D" in text


@pytest.mark.parametrize(
    "share",
    [food_web.SHARE.subs(food_web.m, 0), food_web.SHARE * food_web.HUNGER],
    ids=["no maintenance", "hunger twice"],
)
def test_a_wrong_share_of_meals_does_not_give_the_standard_growth(monkeypatch, share):
    monkeypatch.setattr(food_web, "SHARE", share)
    in_growth, in_spending, *_ = failing(food_web._allocation())
    assert "standard multi-species model" in in_growth
    assert "pay exactly" in in_spending


def test_hunger_and_share_outside_the_derivatives_fail(monkeypatch):
    def outside(term):
        u, x, z = symbolic.notation.u, symbolic.notation.x, symbolic.notation.z
        return food_web.growing(x) * term.xreplace({u(x - z): food_web.p(x - z)})

    monkeypatch.setattr(food_web, "change_by_growth", food_web.change_by_growth.__wrapped__)
    food_web.rates()  # these have no derivatives, and are cached as they should be
    monkeypatch.setattr(food_web, "in_log_mass", outside)
    truncated, whole = failing(food_web._in_log_mass())
    assert "order 1" in truncated
    assert "Without the expansion" in whole


def test_what_is_undefined_equals_nothing():
    assert not Equal(sp.nan, sp.nan).holds()
    assert not Equal(sp.zoo, sp.zoo).holds()
