"""Whatever the tracer accepts must compute what NumPy computes."""

import itertools

import numpy as np
import pytest
from scipy import special

from sunspan.runner.compiled.cache import load
from sunspan.runner.compiled.expressions import ExpressionGraph, Untraceable
from sunspan.runner.compiled.operations import OPERATIONS
from sunspan.runner.compiled.source import statements, variable
from sunspan.runner.compiled.uncompiled import has_same_bits, uncompiled

VALUES = [-np.inf, -800, -3, -2.5, -1, -0.3, -0.0, 0.0, 1e-12, 0.1, 0.5, 1, 2, 2.5, 3, 800, np.inf, np.nan]


def added_in_place(x, y):
    total = before = x * 1
    kept = total.copy()
    total += y
    total *= 2
    return before - kept


def rounded_in_place(x, y):
    total = x + 0
    np.floor(total, out=total)
    return total


def ufunc_of_its_arguments(ufunc):
    return lambda x, y: ufunc(*(x, y)[: ufunc.nin])


NAMES = dict.fromkeys([*OPERATIONS, "floor_divide", "logit", "xlogy"])
UFUNCS = {name: getattr(np, name, None) or getattr(special, name, None) for name in NAMES}
FORMULAS = {name: ufunc_of_its_arguments(each) for name, each in UFUNCS.items() if isinstance(each, np.ufunc)}
FORMULAS |= {
    "gammaln": lambda x, y: special.gammaln(np.maximum(x, -1e9)),  # it has no limit at minus infinity
    "+=": added_in_place,
    "out=": rounded_in_place,
    "asarray": lambda x, y: np.asarray(x) * 2 + y,
    "where": lambda x, y: np.where(x, y, 3),
    "where of truths": lambda x, y: ~np.where(x > 0, y > 0, False),
    "clip": lambda x, y: np.clip(x, y, 2),
    "clip on one side": lambda x, y: x.clip(max=y) + np.clip(x, 0, None),
    "select": lambda x, y: np.select([x > 1, y > 1], [x, y], -1),
    "interp": lambda x, y: np.interp(x, [-1, 0.5, 2, 3], [4, -2, 0, 7]),
    "interp with ends": lambda x, y: np.interp(x, [-1, 2], [4, 7], left=0, right=-1),
    "polyval": lambda x, y: np.polyval([2, -1, 0.5], x),
    "nan_to_num": lambda x, y: np.nan_to_num(x, nan=4),
    "nan_to_num by position": lambda x, y: np.nan_to_num(x, True),
    "round": lambda x, y: np.round(x),
    "round to decimals": lambda x, y: np.round(x * 1.234, 2),
    "filled": lambda x, y: np.zeros_like(x) + np.ones_like(x) + np.full_like(x, 2.5) + np.copy(y),
    "filled with a type": lambda x, y: np.ones_like(x > 0, dtype=float) + np.ones_like(x > 0, float),
    "sum of truths": lambda x, y: (x > 0) + (y > 0),
    "product of truths": lambda x, y: ~((x > 0) * (y > 0)),
    "truths as numbers": lambda x, y: 1 - (x > 0) + 2 * (y > 0) + (x > 1).astype(float) + (y > 1),
    "truths as whole numbers": lambda x, y: (x > 0).astype(int) + (y > 0).astype(int),
    "sizes of truths": lambda x, y: abs(x > 0) + abs(y > 0),
    "fmax of truths": lambda x, y: np.fmax(x > 0, y > 0) + np.fmin(x > 0, y > 0),
    "logic": lambda x, y: np.logical_xor(np.logical_and(x, y), np.logical_not(x)) | np.logical_or(x, y > 1),
    "operators on truths": lambda x, y: ((x > 0) & ~(y > 0)) ^ (x.astype(bool) == (y > 1)),
    "square root as a power": lambda x, y: abs(x) ** 0.5 + y**-1,
    "remainders": lambda x, y: x % 0.1 + y // 0.1,
}


def traced(formulas):
    graph = ExpressionGraph()
    results = [graph.as_float(formula(graph.input("x"), graph.input("y"))) for formula in formulas]
    lines = statements(graph, graph.needed_for(results), {"x": "x", "y": "y"})
    lines += [f"found[{k}] = {variable(result.node)}" for k, result in enumerate(results)]
    source = "\n    ".join(["def generated(x, y, numbers, tables, found):", *lines])
    return graph, source + "\n"


def at_pairs(pairs, is_compiled):
    """Each formula at each pair of values. One function holds them all, because compiling is slow."""
    graph, source = traced(FORMULAS.values())
    function, lists = uncompiled(source), (graph.numbers, graph.tables)
    if is_compiled:
        function = load(source, "void(float64, float64, float64[::1], float64[::1], float64[::1])")
        lists = [np.array(each) for each in lists]
    found = np.empty((len(pairs), len(FORMULAS)))
    with np.errstate(all="ignore"):
        for (x, y), row in zip(pairs.tolist(), found, strict=True):
            function(x, y, *lists, row)
    return dict(zip(FORMULAS, found.T, strict=True))


@pytest.fixture(scope="module")
def computed():
    pairs = np.array(list(itertools.product(VALUES, VALUES)))
    return pairs.T, at_pairs(pairs, is_compiled=True)


def test_plain_python_gives_the_bits_of_compiled_code():
    random = np.random.default_rng(1)
    scattered = random.normal(size=(1000, 2)) * 10 ** random.uniform(-2, 2, (1000, 2))
    pairs = np.vstack([list(itertools.product(VALUES, VALUES)), scattered])
    compiled, plain = at_pairs(pairs, is_compiled=True), at_pairs(pairs, is_compiled=False)
    differing = [name for name in FORMULAS if repr(compiled[name].tolist()) != repr(plain[name].tolist())]
    assert [name for name in differing if has_same_bits(traced([FORMULAS[name]])[1])] == []


@pytest.mark.parametrize("name", FORMULAS)
def test_a_compiled_formula_gives_numpys_values(name, computed):
    (x, y), found = computed
    with np.errstate(all="ignore"):
        expected = np.asarray(FORMULAS[name](x, y), float)
    np.testing.assert_allclose(found[name], expected, rtol=1e-13, atol=1e-300)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        (lambda x: x if x > 0 else 0, "branches"),
        (lambda x: float(x), "plain number"),
        (lambda x: x.sum(), r"\.sum"),
        (lambda x: x.astype(int), "converts"),
        (lambda x: x * np.arange(3), "an array"),
        (lambda x: np.cumsum(x), "np.cumsum"),
        (lambda x: special.j0(x), "j0"),
        (lambda x: np.interp(x, [0, 1], [0, 1], period=2), "unusual arguments"),
        (lambda x: np.interp(x, [0, 1, 2], [0, 1]), "curve"),
        (lambda x: np.interp(x, [0, 0, 1], [0, 1, 2]), "curve"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_the_reason(formula, reason):
    with pytest.raises(Untraceable, match=reason):
        formula(ExpressionGraph().input("x"))
