"""What a diagram means: for each time, each block in order. It shares no code with graphs/ or runner/.

It takes blocks as {name: {"type": class, field: number or wire}}, with every number in its port's unit.
Memory follows Euler's rule, so events fall on the clock's times.
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.signal import tf2ss

from sunspan.blocks import Accumulator, EventBlock, MemoryBlock, WholeRunBlock
from sunspan.blocks.core.kinds import RecordBlock

HOURS = 8760
FARTHEST_ROOT = 1e3  # of an algebraic loop, which must have just one


def clock(stop, step):
    """The times in hours, exactly."""
    stop, step = Fraction(str(stop)), Fraction(str(step))
    return [k * step for k in range(math.ceil(stop / step))] + [stop]


def _summary(kind, signal, times, fields):
    """The whole-run blocks, by their definitions."""
    match kind:
        case "Mean":
            return sum(signal[:-1] * np.diff(times)) / times[-1]
        case "Max":
            return signal.max()
        case "Min":
            return signal.min()
        case "Percentile":
            return np.percentile(signal, fields["percent"])
        case "ValueAt":
            return np.interp(fields["at"], times, signal)
    assert kind == "TimeToLevel"
    side = np.sign(signal - fields["level"])
    if side[0] == 0:
        return 0.0
    crossed = np.flatnonzero(side != side[0])
    if len(crossed) == 0:
        return np.nan
    k = crossed[0]
    share = (fields["level"] - signal[k - 1]) / (signal[k] - signal[k - 1])
    return times[k - 1] + share * (times[k] - times[k - 1])


def over_periods(signal, times, reported, over):
    """A signal's mean, min or max from each of the reported points up to the next."""
    found = [np.nan]
    for first, end in pairwise(reported):
        values, durations = signal[first:end], np.diff(times)[first:end]
        found.append(np.average(values, weights=durations) if over == "mean" else getattr(np, over)(values))
    return np.array(found)


def plain_loop(blocks, outputs, stop, step):
    """Each output at every time of a clock given in hours."""
    hours = clock(stop, step)
    times = np.array([float(hour / HOURS) for hour in hours])
    summaries = {}

    def run(wires):
        """The wires at every time."""
        remembering = [n for n in _feeding(blocks, wires) if issubclass(blocks[n]["type"], MemoryBlock)]
        memories, found = {}, {wire: [] for wire in wires}
        for hour, following in pairwise([*hours, None]):
            now = _Instant(blocks, summaries, hour, memories)
            for wire in wires:
                found[wire].append(now.read(wire))
            if following is not None:
                dt = float((following - hour) / HOURS)
                memories = {name: now.definition(name).advanced(dt) for name in remembering}
        return {wire: np.array(values) for wire, values in found.items()}

    for name, fields in blocks.items():
        if issubclass(fields["type"], WholeRunBlock):
            signal = run([f"{name}.signal"])[f"{name}.signal"]
            summaries[name] = np.float64(_summary(fields["type"].__name__, signal, times, fields))
    found = run(sorted(set(outputs.values())))
    return times, {output: found[wire] for output, wire in outputs.items()}


class _LoopError(Exception):
    """A wire needs its own value."""


@dataclass
class _Instant:
    """The wires at one time. Each is computed when it is first read."""

    blocks: dict
    summaries: dict
    hour: Fraction
    memories: dict
    is_before_resets: bool = False
    known: dict = field(default_factory=dict)
    waiting: set = field(default_factory=set)

    def read(self, wire):
        if wire in self.waiting and wire not in self.known:
            raise _LoopError(wire)
        if wire not in self.known:
            self.waiting.add(wire)
            try:
                self.known[wire] = self.computed(wire)
            except _LoopError as loop:
                if loop.args != (wire,):
                    raise
                self.known[wire] = self.solved(wire)
            finally:
                self.waiting.remove(wire)
        return self.known[wire]

    def solved(self, wire):
        """The value that comes back around its loop unchanged. Other unknowns are solved for each guess."""

        def residual(guess):
            return replace(self, known=self.known | {wire: np.float64(guess)}).computed(wire) - guess

        return np.float64(brentq(residual, -FARTHEST_ROOT, FARTHEST_ROOT, xtol=1e-15))

    def computed(self, wire):
        if wire == "time":
            return np.float64(self.hour / HOURS)
        name, port = wire.split(".")
        kind = self.blocks[name]["type"]
        if port not in kind.spec.outputs:
            return self.input(name, port)
        if issubclass(kind, WholeRunBlock):
            return self.summaries[name]
        return np.float64(self.definition(name).output(port))

    def input(self, name, port):
        """An input's number, or the value on its wire. An `age` that is left out is the time."""
        declared = self.blocks[name]["type"].spec.inputs.get(port)
        default = "time" if port == "age" else getattr(declared, "default", None)
        value = self.blocks[name].get(port, default)
        if isinstance(value, str):
            return self.read(value)
        return None if value is None else np.float64(value)

    def before_resets(self):
        return replace(self, is_before_resets=True, known={}, waiting=set())

    def definition(self, name):
        return _DEFINITIONS.get(self.blocks[name]["type"].__name__, _AsWritten)(self, name)


class _Definition:
    """A block at one time. `output` gives a port's value, and `advanced` its memory for the next time."""

    def __init__(self, now, name):
        self.now, self.name, self.fields = now, name, now.blocks[name]
        self.memory = now.memories.get(name)  # None at time 0

    def __getattr__(self, port):
        return self.now.read(f"{self.name}.{port}")

    def hours(self, port):
        """An input that is a time, exactly."""
        return Fraction(getattr(self, port) * HOURS).limit_denominator(10**9)


class _AsWritten(_Definition):
    """Any block that is not defined below, by its own methods."""

    def output(self, port):
        return getattr(self.block(), port)

    def advanced(self, dt):
        block = self.block(dt=dt)
        if not isinstance(block, Accumulator):
            return _by_state(block.step())
        return {key: getattr(block, key) + rate * dt for key, rate in _by_state(block.rate()).items()}

    def block(self, **supplied):
        """The block after any jump. It reads each of its inputs when it first needs it."""
        fields = dict(self.fields)
        kind = fields.pop("type")
        settings = {key: fields.pop(key, setting.default) for key, setting in kind.spec.settings.items()}

        def read(port):
            if kind.spec.named_inputs and port == kind.spec.named_inputs.name:
                return {each: read(each) for each in fields}
            return self.now.read(f"{self.name}.{port}")

        block = kind.spec.bind(_prepared(kind, tuple(settings.items())), supplied, on_missing=read)
        if issubclass(kind, RecordBlock):
            block.row = int(self.now.hour * 3600 // block.record.interval) % block.record.rows
        if issubclass(kind, MemoryBlock):
            vars(block).update(self.memory or _starts(block))
        if issubclass(kind, EventBlock):
            vars(block).update(_by_state(block.jump()))
        return block


@cache
def _prepared(kind, settings):
    return dict(settings) | kind.prepare(dict(settings), lambda reader, *a: reader(*a))


def _by_state(result):
    return result if isinstance(result, dict) else {"state": result}


def _starts(block):
    declared = {name: state.start for name, state in type(block).spec.states.items()}
    starts = {name: getattr(block, s) if isinstance(s, str) else s for name, s in declared.items()}
    return {name: np.float64(start) for name, start in (starts or {"state": block.start()}).items()}


class _Lag(_Definition):
    def output(self, port="value"):
        return self.initial if self.memory is None else self.memory

    def advanced(self, dt):
        return self.signal + (self.output() - self.signal) * np.exp(-dt / self.time_constant)


class _Delay(_Definition):
    """The input that held `by` ago, or the initial value before there was one."""

    def output(self, port="value"):
        then = self.now.hour - self.hours("by")
        return next((signal for hour, signal in self.memory or [] if hour <= then), self.initial)

    def advanced(self, dt):
        return [(self.now.hour, self.signal), *(self.memory or [])]


class _Pulse(_Definition):
    def output(self, port="value"):
        since = self.now.hour - self.hours("at")
        return self.amplitude if since >= 0 and since % self.hours("period") < self.hours("width") else 0


class _Relay(_Definition):
    def is_on(self):
        return self.signal >= self.off_below if self.memory else self.signal > self.on_above

    def output(self, port="value"):
        return self.above if self.is_on() else self.below

    def advanced(self, dt):
        return self.is_on()


class _SampleHold(_Definition):
    """A sample that is due between two times of the clock is taken at the later."""

    def output(self, port="value"):
        is_due = self.memory is None or self.now.hour >= self.memory.due
        return self.signal if is_due else self.memory.held

    def advanced(self, dt):
        every = self.hours("every")
        return SimpleNamespace(held=self.output(), due=(self.now.hour // every + 1) * every)


class _RateLimit(_Definition):
    def output(self, port="value"):
        if self.memory is None:
            return self.signal if self.initial is None else self.initial
        return _within(self.signal, self.memory.lowest, self.memory.highest)

    def advanced(self, dt):
        falling = self.rising if self.falling is None else self.falling
        return SimpleNamespace(lowest=self.output() - falling * dt, highest=self.output() + self.rising * dt)


class _Integrator(_Definition):
    """`reset` and `reset_to` see every integrator as it is just before the resets."""

    def is_above(self):
        return "reset" in self.fields and self.now.before_resets().read(f"{self.name}.reset") > 0

    def output(self, port="value"):
        if self.memory is None:
            value = self.initial
        elif not self.now.is_before_resets and not self.memory.was_above and self.is_above():
            target = "reset_to" if "reset_to" in self.fields else "initial"
            value = self.now.before_resets().read(f"{self.name}.{target}")
        else:
            value = self.memory.value
        return _within(value, self.low, self.high)

    def advanced(self, dt):
        return SimpleNamespace(value=self.value + self.signal * dt, was_above=self.is_above())


class _TransferFunction(_Definition):
    """dx/dt = A x + B signal and value = C x + D signal, with SciPy's matrices."""

    def __init__(self, now, name):
        super().__init__(now, name)
        self.a, self.b, self.c, self.d = _state_space(self.fields["numerator"], self.fields["denominator"])
        self.x = np.zeros(len(self.a)) if self.memory is None else self.memory

    def output(self, port="value"):
        return self.c @ self.x + (self.d * self.signal if self.d else 0)

    def advanced(self, dt):
        return self.x + (self.a @ self.x + self.b * self.signal) * dt


@cache
def _state_space(numerator, denominator):
    a, b, c, d = tf2ss(numerator, denominator)
    return a, b[:, 0], c[0], d.item()


class _PidController(_Definition):
    def __init__(self, now, name):
        super().__init__(now, name)
        self.memory = self.memory or SimpleNamespace(integral=0.0, increment=0.0, filtered=0.0)
        self.slope = self.filter * (self.signal - self.memory.filtered) if self.kd else 0.0
        self.direct = self.kp * self.signal + self.kd * self.slope

    def integral(self):
        """It stops where the value meets a limit. Beyond one, it only moves in from outside the limits."""
        old, new = self.memory.integral, self.memory.integral + self.memory.increment
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if self.direct + old < low:
            return max(old, min(new, low))
        if self.direct + old > high:
            return min(old, max(new, high))
        return _within(new, low - self.direct, high - self.direct)

    def output(self, port="value"):
        return _within(self.direct + self.integral(), self.low, self.high)

    def advanced(self, dt):
        filtered = self.memory.filtered + self.slope * dt
        return SimpleNamespace(
            integral=self.integral(), increment=self.ki * self.signal * dt, filtered=filtered
        )


_DEFINITIONS = {
    "Lag": _Lag,
    "Delay": _Delay,
    "Pulse": _Pulse,
    "Relay": _Relay,
    "SampleHold": _SampleHold,
    "RateLimit": _RateLimit,
    "Integrator": _Integrator,
    "TransferFunction": _TransferFunction,
    "PidController": _PidController,
}


def _within(value, low, high):
    value = value if low is None else max(value, low)
    return value if high is None else min(value, high)


def _feeding(blocks, wires):
    """The blocks that the wires depend on, short of the whole-run blocks that are already known."""
    names, waiting = set(), [wire.split(".") for wire in wires if wire != "time"]
    while waiting:
        name, port = waiting.pop()
        if name not in names and not (issubclass(blocks[name]["type"], WholeRunBlock) and port == "value"):
            names.add(name)
            waiting += [
                v.split(".") for v in blocks[name].values() if isinstance(v, str) and v.count(".") == 1
            ]
    return names
