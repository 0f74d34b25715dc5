"""Open-PSA's laws, units and common causes, against the standard's formulas."""

import math
from itertools import combinations, product

import numpy as np
import pytest

import rbd
from rbd import Component, Exponential
from rbd.lives.events import PartlyExponential

T = "<system-mission-time/>"
pytestmark = pytest.mark.filterwarnings("ignore:With the repairs or tests")


def e(tag, *arguments):
    inner = (x if isinstance(x, str) else f'<float value="{x}"/>' for x in arguments)
    return f"<{tag}>{''.join(inner)}</{tag}>"


@pytest.fixture
def event(read):
    """The model of one event. Each of the `parameters` is a value and a unit."""

    def event(expression, **parameters):
        defined = "".join(
            f'<define-parameter name="{name}" unit="{unit}"><float value="{value}"/>'
            "</define-parameter>"
            for name, (value, unit) in parameters.items()
        )
        return read(
            '<opsa-mef><define-gate name="top"><event name="a"/></define-gate>'
            f'<define-basic-event name="a">{expression}</define-basic-event>{defined}</opsa-mef>',
            ".xml",
        )

    return event


def glm(gamma, rate, mu, t):
    return (rate - (rate - gamma * (rate + mu)) * math.exp(-(rate + mu) * t)) / (rate + mu)


@pytest.mark.parametrize(
    ("expression", "formula"),
    [
        (e("exponential", 1e-3, e("mul", 20, T)), lambda t: -math.expm1(-0.02 * t)),
        (e("exponential", 1e-3, e("add", e("div", T, 2), 9)), lambda t: glm(0, 1e-3, 0, t / 2 + 9)),
        (e("sub", 1, e("exp", e("mul", e("neg", 1e-22), T))), lambda t: 1e-22 * t),
        (e("sub", 1, e("exp", e("neg", e("div", T, 80)))), lambda t: -math.expm1(-t / 80)),
        (
            e("sub", 1, e("mul", 0.9, e("exp", e("mul", -0.01, T)), e("exp", e("mul", T, -0.02)))),
            lambda t: 1 - 0.9 * math.exp(-0.03 * t),
        ),
        (e("mul", 0.3, e("exponential", 0.01, T)), lambda t: -0.3 * math.expm1(-0.01 * t)),
        (e("GLM", 0.05, 1e-3, 0, T), lambda t: glm(0.05, 1e-3, 0, t)),
        (e("GLM", 0.05, 1e-3, 0.1, 30), lambda t: glm(0.05, 1e-3, 0.1, 30)),
        (e("Weibull", 90, 2, 0, e("mul", 3, T)), lambda t: -math.expm1(-((3 * t / 90) ** 2))),
        (e("Weibull", 90, 2, 5, e("add", T, 7)), lambda t: -math.expm1(-(((t + 2) / 90) ** 2))),
        (e("Weibull", 90, 2, 5, 50), lambda t: -math.expm1(-0.25)),
        (e("periodic-test", 1e-3, 100, 30, 250), lambda t: -math.expm1(-0.02)),
        (e("div", e("mod", 7, 4), 10), lambda t: 0.3),
        (e("ite", e("lt", 2, 1), 0.5, e("exponential", 0.01, T)), lambda t: glm(0, 0.01, 0, t)),
        (e("switch", e("case", e("eq", 1, 2), 0.1), e("case", e("not", 0), 0.2), 0), lambda t: 0.2),
    ],
)
def test_an_event_has_the_probability_of_its_expression(event, expression, formula):
    times = [0, 3, 70, 4000]
    expected = pytest.approx([formula(t) for t in times], rel=1e-12, abs=0)
    assert rbd.unreliability(event(expression), times) == expected


@pytest.mark.parametrize("gamma", [0, 0.001, 0.3])
def test_a_repaired_event_has_the_unavailability_of_its_law(event, gamma):
    with pytest.warns(rbd.RBDWarning, match="is the unavailability"):
        model = event(e("GLM", gamma, 1e-3, 0.05, e("mul", 2, T)))
    expected = [glm(gamma, 1e-3, 0.05, 2 * t) for t in (0.5, 10, 500)]
    assert rbd.unavailability(model, [0.5, 10, 500]) == pytest.approx(expected, rel=1e-5)


def test_the_forms_of_a_periodic_test(event):
    item, repair = Component("a", Exponential(rate=1e-4)), Exponential(rate=0.5)
    for arguments, settings in [
        ((1e-4, 720, 0), {"first": 0}),
        ((1e-4, 0.5, 720, 30), {"first": 30, "repair": repair}),
        ((1e-4, 0, 0.5, 720, 30, 0, 4, 0, 1, 0), {"first": 30, "repair": repair, "duration": 4}),
        ((1e-4, 1e-4, 0.5, 720, 30, 0, 4, 1, 1, 0), {"first": 34, "repair": repair}),
    ]:
        [block] = event(e("periodic-test", *arguments, T))._parts
        assert block == rbd.ProofTested(item, 720, **settings)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (e("periodic-test", 1e-4, 0, 0.5, 720, 30, 0, 4, 0, 0.9, 0, T), "coverage is 0.9"),
        (e("periodic-test", 1e-4, 0, 0.5, 720, 30, 0.1, 4, 0, 1, 0, T), "failure on demand is"),
        (e("periodic-test", 1e-4, 1e-3, 0.5, 720, 30, 0, 4, 1, 1, 0, T), "rate in tests"),
        (e("periodic-test", 1e-4, 0, 0.01, 720, 30, 0, 4, 0, 1, 0, T), "last into the next"),
        (e("exp", e("neg", T)), "does not rise"),
        (e("sub", 1, e("exp", T)), "does not rise"),
        (e("mul", 2, e("exponential", 1, T)), "does not rise"),
        (e("exponential", 1, e("mul", T, T)), "no known life"),
        (e("ite", e("lt", T, 5), 0, 1), "no known life"),
        (e("mod", 0.5, 2), "whole numbers"),
    ],
)
def test_a_law_that_no_block_has_is_refused(event, expression, message):
    with pytest.raises(rbd.UnsupportedError, match=message):
        event(expression)


@pytest.mark.parametrize(("initial", "final"), [(0.2, 1), (0, 0.7), (0.1, 0.6)])
def test_a_partly_exponential_life_agrees_with_itself(initial, final):
    life = PartlyExponential(rate=0.01, initial=initial, final=final)
    t, p = np.array([1.0, 50, 900]), [np.array(x) for x in life._values]
    slope = (final - initial) * 0.01 * np.exp(-0.01 * t)
    assert rbd.density(Component("a", life), t) == pytest.approx(slope, rel=1e-12)
    with np.errstate(all="ignore"):
        assert life._time_at(life._cumulative(t, p), p) == pytest.approx(t, rel=1e-9)
    assert rbd.mttf(Component("a", life)) == pytest.approx(80 if final == 1 else math.inf)


P = '<parameter name="p"/>'
YEARS = '<system-mission-time unit="years"/>'


@pytest.mark.parametrize(
    ("expression", "parameter", "rate"),
    [
        (e("exponential", P, T), (500, " FIT "), 5e-7),
        (e("exponential", '<parameter name="p" unit="fit"/>', T), (500, ""), 5e-7),
        (e("exponential", '<parameter name="p" unit="fit"/>', T), (500, "FIT"), 5e-7),
        (e("exponential", P, T), (0.876, "years-1"), 1e-4),
        (e("exponential", P, YEARS), (0.876, "years-1"), 1e-4),
        (e("exponential", e("div", 1, P), T), (2, "years"), 1 / 17520),
        (e("sub", 1, e("exp", e("mul", e("neg", P), T))), (500, "fit"), 5e-7),
    ],
)
def test_a_unit_is_converted_to_hours(event, expression, parameter, rate):
    with pytest.warns(rbd.RBDWarning, match="converted to hours"):
        model = event(expression, p=parameter)
    assert model.time_unit == "h"
    assert rbd.hazard(model, 1) == pytest.approx(rate, rel=1e-12)


@pytest.mark.parametrize(
    ("expression", "parameter", "message"),
    [
        (e("exponential", e("mul", P, 1e-9), T), (500, "fit"), "inside <mul>"),
        (e("exponential", e("div", P, 8760), T), (1, "years-1"), "inside <div>"),
        (e("exponential", P, 1), (1, "years-1"), "with no unit"),
        (e("exponential", P, YEARS), (1, ""), "with no unit"),
        (e("GLM", 0, P, 3, T), (1, "years-1"), "with no unit"),
        (e("exponential", P, T), (1, "years"), "wrong place"),
        (e("exponential", '<parameter name="p" unit="fit"/>', T), (1, "hours-1"), "one unit"),
        (e("exponential", P, T), (1, "fpmh"), "'fpmh' is not known"),
        (P, (0.1, "years-1"), "on a probability"),
    ],
)
def test_a_unit_in_doubt_is_refused(event, expression, parameter, message):
    with pytest.raises(rbd.RBDError, match=message):
        event(expression, p=parameter)


def voted_group(model, factors, law, members="abcd", name="g"):
    events = "".join(f'<basic-event name="{member}"/>' for member in members)
    given = "".join(e("factor", x).replace(">", f' level="{k}">', 1) for k, x in factors.items())
    return (
        f'<opsa-mef><define-gate name="top"><atleast min="2">{events}</atleast></define-gate>'
        f'<define-CCF-group name="{name}" model="{model}"><members>{events}</members>'
        f"{e('distribution', law)}<factors>{given}</factors></define-CCF-group></opsa-mef>"
    )


def two_or_more_fail(by_size):
    causes = [(set(struck), q) for k, q in by_size.items() for struck in combinations("abc", k)]
    total = 0
    for occur in product([False, True], repeat=len(causes)):
        if len(set().union(*(s for (s, _), x in zip(causes, occur, strict=True) if x))) >= 2:
            total += math.prod(q if x else 1 - q for (_, q), x in zip(causes, occur, strict=True))
    return total


@pytest.mark.parametrize(
    ("law", "total"),
    [
        (0.043, 0.043),
        (e("exponential", 1e-3, T), glm(0, 1e-3, 0, 200)),
        (e("GLM", 0, 1e-3, 0.01, T), glm(0, 1e-3, 0.01, 200)),
    ],
)
@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("MGL", {3: 0.3, 2: 0.1}, {1: 0.9, 2: 0.1 * 0.7 / 2, 3: 0.03}),
        ("MGL", {2: 0.1}, {1: 0.9, 2: 0.05}),
        ("alpha-factor", {1: 0.9, 2: 0.06, 3: 0.04}, {1: 90 / 114, 2: 6 / 114, 3: 12 / 114}),
        ("phi-factor", {1: 0.8, 2: 0.15, 3: 0.05}, {1: 0.8, 2: 0.15, 3: 0.05}),
    ],
)
def test_common_causes_against_enumeration(read, model, factors, shares, law, total):
    system = read(voted_group(model, factors, law, "abc"), ".xml")
    expected = two_or_more_fail({size: share * total for size, share in shares.items()})
    assert rbd.unavailability(system, 200) == pytest.approx(expected, rel=1e-6)


def test_a_group_may_have_the_name_of_a_gate(read):
    system = read(voted_group("beta-factor", {2: 0.1}, 0.1, "ab", name="top"), ".xml")
    assert set(rbd.minimal_cuts(system)) == {frozenset(["top (common cause)"]), frozenset("ab")}


@pytest.mark.parametrize(
    ("model", "factors", "members", "message"),
    [
        ("MGL", {2: 0.1, 4: 0.1}, "abcd", "leave none out"),
        ("alpha-factor", {1: 0.9, 2: 0.05, 3: 0.05}, "ab", "no higher than 2"),
        ("beta-factor", {2: 0.1}, "abc", "start at level 3"),
        ("phi-factor", {1: 0.5, 2: 0.1}, "ab", "add up to 0.6"),
        ("MGL", {2: 1.5}, "ab", "from 0 to 1"),
        ("MGL", dict.fromkeys(range(2, 21), 0.1), "abcdefghijklmnopqrst", "combinations"),
    ],
)
def test_bad_factors(read, model, factors, members, message):
    with pytest.raises(rbd.RBDError, match=message):
        read(voted_group(model, factors, 0.1, members), ".xml")
