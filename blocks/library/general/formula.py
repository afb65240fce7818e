"""A formula as a list of NumPy calls. Python only parses it: nothing outside the tables here can run."""

import ast
import math
import operator
import unicodedata
import warnings
from collections.abc import Callable, Collection, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from sunspan.base import limits
from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError, quoted, suggest

ValueT = TypeVar("ValueT")

_DEPTH = 200
_CONSTANTS: dict[str, Array | np.float64] = {"pi": np.float64(math.pi), "e": np.float64(math.e)}
_UFUNC_NAMES = (
    "exp expm1 exp2 log log1p log2 log10 sqrt cbrt square power abs sign floor ceil trunc mod hypot minimum "
    "maximum heaviside sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh arcsinh arccosh arctanh "
    "radians degrees deg2rad rad2deg"
)
_UFUNCS = {name: getattr(np, name) for name in _UFUNC_NAMES.split()} | {"round": np.rint}
_EXTREMES = {"min": np.minimum, "max": np.maximum}
FUNCTIONS = sorted([*_UFUNCS, *_EXTREMES, "clip", "where"])

# Operators rather than ufuncs, so that NumPy reuses temporary arrays as it does in a line of code.
_ARITHMETIC: dict[type, Callable[..., Array]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Mod: operator.mod,
    ast.FloorDiv: operator.floordiv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}


class _Truth(NamedTuple):
    """A condition. It cannot be NaN itself, so `lost` is NaN where one was compared, and 0 elsewhere."""

    holds: Mask
    lost: Array | None  # None where no NaN can arise


class _Call(NamedTuple):
    function: Callable[..., Any]
    takes: int
    text: str = ""


_Step = str | np.float64 | _Call  # a name, a number, or a call on the values before it


class Formula:
    def __init__(self, text: str) -> None:
        limits.refuse_above(
            limits.FORMULA_CHARACTERS, len(text), "characters in a formula", "Split it over several blocks."
        )
        self.text = " ".join(text.replace("−", "-").split())
        self.steps: list[_Step] = []
        self._add(_parsed(self.text), False, 0)
        self.names = list(dict.fromkeys(step for step in self.steps if isinstance(step, str)))
        self._check_constants({})

    def check(self, given: Collection[str]) -> None:
        """Refuse a name that has no value, and a constant part that has no finite one."""
        known = {_as_parsed(name) for name in given}
        if unknown := [name for name in self.names if name not in known and name not in _CONSTANTS]:
            raise InputError(*(_no_such_name(name, given) for name in unknown))
        self._check_constants({name: value for name, value in _CONSTANTS.items() if name not in known})

    def __call__(self, inputs: Mapping[str, Array]) -> Array:
        values = _CONSTANTS | {_as_parsed(name): value for name, value in inputs.items()}
        stack: list[Array | np.float64] = []
        for step in self.steps:
            if isinstance(step, str):
                if step not in values:
                    raise InputError(_no_such_name(step, inputs))
                stack.append(values[step])
            elif not isinstance(step, _Call):
                stack.append(step)
            elif step.takes == 2:  # with no other reference to them, the operands' memory can be reused
                stack.append(step.function(stack.pop(-2), stack.pop()))
            else:
                stack[-step.takes :] = [step.function(*stack[-step.takes :])]
        return cast(Array, stack[0])[()]

    def _check_constants(self, constants: Mapping[str, Array | np.float64]) -> None:
        stack: list[Array | np.float64 | None] = []  # None stands for a value that depends on an input
        for step in self.steps:
            if not isinstance(step, _Call):
                stack.append(constants.get(step) if isinstance(step, str) else step)
                continue
            operands = stack[-step.takes :]
            with np.errstate(all="ignore"):
                value = None if any(each is None for each in operands) else step.function(*operands)
            if value is not None and not isinstance(value, _Truth) and not np.isfinite(value):
                raise _not_finite(step.text)
            stack[-step.takes :] = [value]

    def _add(self, node: ast.expr, as_truth: bool, depth: int) -> None:
        """Add the steps that give a node's value, as a truth value or as a float."""
        if depth > _DEPTH:
            raise _too_deep()
        text = self.text.encode()[node.col_offset : node.end_col_offset].decode()
        is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
        is_truth = is_negation or isinstance(node, ast.Compare | ast.BoolOp)
        if isinstance(node, ast.Name):
            self.steps.append(node.id)
        elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            if not abs(node.value) < 1e308:
                raise _not_finite(text)
            self.steps.append(np.float64(node.value))
        else:
            function, truths, numbers = _operation(node, text)
            for place, operand in enumerate(truths + numbers):
                self._add(operand, place < len(truths), depth + 1)
            self.steps.append(_Call(function, len(truths + numbers), text))
        if is_truth != as_truth:
            self.steps.append(_Call(partial(_is_not_zero, _is_computed(node)) if as_truth else _as_number, 1))


def _parsed(text: str) -> ast.expr:
    if "^" in text:
        raise InputError("^ is not a power in a formula. Write ** instead, as in x**2.")
    if "#" in text:
        raise InputError("a formula cannot hold a # comment. Move it outside the formula.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise _too_deep() from None
        remedy = "Write one line of arithmetic, such as a * exp(-b * time)."
        if "lambda" in text:
            remedy = '"lambda" is a reserved word: give that input another name.'
        column = getattr(error, "offset", None)
        place = f" at character {column}" if column else ""
        raise InputError(f"the formula {quoted(text)} cannot be read{place}. {remedy}") from None


def _operation(node: ast.expr, text: str) -> tuple[Callable[..., Any], list[ast.expr], list[ast.expr]]:
    """A node's function, its operands that are truth values, and after them those that are numbers."""
    match node:
        case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
            return _ARITHMETIC[type(op)], [], [left, right]
        case ast.UnaryOp(ast.Not(), operand):
            return _negated, [operand], []
        case ast.UnaryOp(sign, operand) if type(sign) in _ARITHMETIC:
            return _ARITHMETIC[type(sign)], [], [operand]
        case ast.BoolOp(word, values):
            return partial(_reduced, _both if isinstance(word, ast.And) else _either), values, []
        case ast.Compare(left, ops, others) if all(type(op) in _COMPARISONS for op in ops):
            operands = [left, *others]
            computed = [_is_computed(operand) for operand in operands]
            return partial(_chained, [_COMPARISONS[type(op)] for op in ops], computed), [], operands
        case ast.IfExp(test, yes, no):
            return _chosen, [test], [yes, no]
        case ast.Call(ast.Name(name), arguments, keywords):
            function = _function(name, len(arguments))
            if keywords:
                raise InputError(f"{quoted(text)} names an argument. Give the arguments in order.")
            if name == "where":
                return _chosen, arguments[:1], arguments[1:]
            return function, [], arguments
    raise InputError(f"{quoted(text)} is not allowed in a formula. {_instead(node)}")


def _function(name: str, count: int) -> Callable[..., Array]:
    if name not in FUNCTIONS:
        meant = {"ln": "log", "pow": "power"}.get(name, name)
        hint = suggest(meant, FUNCTIONS, f"Choose from {', '.join(FUNCTIONS)}.")
        raise InputError(f"{quoted(name)} is not a function that a formula can use. {hint}")
    if name in _EXTREMES:
        if count < 2:
            raise InputError(f"{name} takes 2 or more arguments. Over time, use a {name.title()} block.")
        return partial(_reduced, _EXTREMES[name])
    takes = _UFUNCS[name].nin if name in _UFUNCS else 3
    if count != takes:
        raise InputError(f"{name} takes {takes} argument{'s' * (takes > 1)}, not {count}. Give it {takes}.")
    function: Callable[..., Array] = _UFUNCS.get(name) or getattr(np, name)
    return function


def _reduced(function: Callable[[ValueT, ValueT], ValueT], *values: ValueT) -> ValueT:
    return reduce(function, values)


def _is_computed(node: ast.expr) -> bool:
    """Whether a NaN can arise in a node. One that comes in through an input is the runner's to carry."""
    if isinstance(node, ast.UnaryOp):
        return _is_computed(node.operand)
    return not isinstance(node, ast.Name | ast.Constant)


def _nan_or_zero(value: Array) -> Array:
    # Unlike 0 * value this is 0 at infinity, and unlike np.isnan it has a rule for intervals.
    return np.minimum(np.maximum(value, 0.0), 0.0)


def _plus(first: Array | None, second: Array | None) -> Array | None:
    if first is None:
        return second
    return first if second is None else first + second


def _chained(comparisons: list[np.ufunc], computed: list[bool], *values: Array) -> _Truth:
    lost = [_nan_or_zero(value) if may else None for value, may in zip(values, computed, strict=True)]
    links = (
        _Truth(compare(values[i], values[i + 1]), _plus(lost[i], lost[i + 1]))
        for i, compare in enumerate(comparisons)
    )
    return reduce(_both, links)


# On truth values np.minimum and np.maximum are `and` and `or`, and they have rules for intervals.
# As in Python, the second condition counts only where the first leaves the answer open.
def _both(first: _Truth, second: _Truth) -> _Truth:
    lost = None if second.lost is None else np.where(first.holds, second.lost, 0.0)
    return _Truth(np.minimum(first.holds, second.holds), _plus(first.lost, lost))


def _either(first: _Truth, second: _Truth) -> _Truth:
    lost = None if second.lost is None else np.where(first.holds, 0.0, second.lost)
    return _Truth(np.maximum(first.holds, second.holds), _plus(first.lost, lost))


def _negated(truth: _Truth) -> _Truth:
    return _Truth(np.greater(True, truth.holds), truth.lost)


def _is_not_zero(is_computed: bool, value: Array) -> _Truth:
    return _Truth(np.not_equal(0.0, value), _nan_or_zero(value) if is_computed else None)


def _as_number(truth: _Truth) -> Array:
    number = np.multiply(1.0, truth.holds)
    return number if truth.lost is None else number + truth.lost


def _chosen(truth: _Truth, yes: Array, no: Array) -> Array:
    value = np.where(truth.holds, yes, no)
    return value if truth.lost is None else value + truth.lost


def _as_parsed(name: str) -> str:
    """A name as Python's parser spells it, which makes the micro sign a Greek mu."""
    return unicodedata.normalize("NFKC", name)


def _instead(node: ast.expr) -> str:
    match node:
        case ast.Call(func=ast.Attribute()):
            return "Call a function by its bare name, as in exp(x)."
        case ast.Attribute():
            return "To read a port, wire it to an input of this block (x: block.port) and write x."
        case ast.BinOp(op=ast.BitAnd() | ast.BitOr()) | ast.UnaryOp(op=ast.Invert()):
            return "Join conditions with and, or and not."
        case ast.Tuple():
            return "Write decimals with a point, and one value in a formula."
    return "Use numbers, the names of inputs, + - * / ** % //, comparisons and the listed functions."


def _no_such_name(name: str, given: Collection[str]) -> str:
    near = suggest(name, [*given, "time", "age"], otherwise="")
    hint = f"{near} Otherwise add" if near else "Add"
    return f"the formula uses {quoted(name)}, which is not an input. {hint} {name}: with a number or a wire."


def _not_finite(text: str) -> InputError:
    return InputError(
        f"{quoted(text)} is not a finite number. Look for a huge power, a division by 0, or a root or "
        "logarithm of a negative number."
    )


def _too_deep() -> InputError:
    return InputError(f"the formula is over {_DEPTH} operations deep. Split it over several blocks.")
