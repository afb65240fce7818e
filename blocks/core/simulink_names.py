"""What to write here for a block that a user knows from Simulink."""

_FORMULA = "Use Expression, such as {{type: Expression, formula: '{}', {}}}."
_ONE, _TWO = "x: block.port", "a: block.port, b: block.port"

# For each of our types, the names that lead to it and their advice. Under None are those that need no block.
_ADVICE: dict[str | None, dict[str, str]] = {
    "Clip": {"Saturation, Saturate, Saturation Dynamic": "Use Clip, with signal, low and high."},
    "Table": {
        "From Workspace, Signal Builder, Signal Editor": (
            "Use Table, or Weather for weather. From Python, the `file` of either may be a DataFrame."
        ),
        "From File, From Spreadsheet": "Use Table, with file and column, or Weather for a weather file.",
    },
    "TransferFunction": {
        "Transfer Fcn, Transfer Function": (
            "Use TransferFunction, with signal and the lists numerator and denominator, highest power first."
        ),
        "Zero-Pole": "Use TransferFunction, with the factors multiplied out into numerator and denominator.",
    },
    "PidController": {
        "PID Controller, PID, PI Controller": (
            "Use PidController, with the error as signal, and kp, ki, kd and filter for P, I, D and N."
        ),
        "Discrete PID Controller": "Use PidController, which is continuous, and a SampleHold after it.",
    },
    "Integrator": {
        "Integrator Limited, Limited Integrator": "Use Integrator, with low and high.",
        "Second-Order Integrator, Integrator Second-Order, Integrator Second-Order Limited": (
            "Use one Integrator for the speed and another for the position. Each takes low, high and reset."
        ),
        "Discrete-Time Integrator": "Use Integrator. Under the euler solver it is Forward Euler.",
        "State-Space, Discrete State-Space": "Give each state an Integrator, and its rate an Expression.",
    },
    "SampleHold": {
        "Zero-Order Hold, ZOH, Sample and Hold, Rate Transition": (
            "Use SampleHold, with the sample time as `every`."
        ),
    },
    "RateLimit": {
        "Rate Limiter, Rate Limiter Dynamic": "Use RateLimit, with signal, rising and falling, both positive."
    },
    "Delay": {
        "Unit Delay, Memory": "Use Delay, with the sample time, or the diagram's time step, as `by`.",
        "Transport Delay, Integer Delay": "Use Delay, with the time as `by`, such as `by: 2 h`.",
        "Discrete Transfer Fcn, Discrete Filter, Transfer Fcn First Order": (
            "Write its difference equation in an Expression, with a Delay for each earlier value."
        ),
        "Difference": "Take the signal less its Delay in an Expression.",
        "Derivative": (
            "Take the signal less its Delay in an Expression, and divide by the delay. "
            "A filtered derivative is a TransferFunction, such as [1, 0] over [0.01, 1]."
        ),
    },
    "Sum": {
        "Add, Sum of Elements, Bias": "Use Sum, with its inputs under names of your own, such as a: and b:."
    },
    "Product": {
        "Multiply, Product of Elements": "Use Product, with inputs that you name, such as a: and b:."
    },
    "Gain": {"Unary Minus, Slider Gain": "Use Gain, with signal and gain. A gain of -1 changes the sign."},
    "Expression": {
        "Subtract": _FORMULA.format("a - b", _TWO),
        "Divide": _FORMULA.format("a / b", _TWO),
        "Fcn, Math Function, Trigonometric Function, Polynomial": _FORMULA.format("2 * exp(-x)", _ONE),
        "MATLAB Function, Interpreted MATLAB Function, MATLAB Fcn, MATLAB System, S-Function": (
            "Use Expression for a formula. For more, write a block in Python, and pass --plugin FILE.py."
        ),
        "Abs": _FORMULA.format("abs(x)", _ONE),
        "Sqrt": _FORMULA.format("sqrt(x)", _ONE),
        "Sign": _FORMULA.format("where(x > 0, 1, where(x < 0, -1, 0))", _ONE),
        "Dead Zone": _FORMULA.format("x - clip(x, -1, 1)", _ONE),
        "MinMax": _FORMULA.format("max(a, b)", _TWO)
        + " The blocks Min and Max give one number for the whole run.",
        "Relational Operator, Logical Operator, Compare To Constant, Compare To Zero, If, Multiport Switch": (
            _FORMULA.format("where(a > b, 1, 0)", _TWO) + " Switch chooses between two inputs."
        ),
        "Hit Crossing": (
            _FORMULA.format("x > 0", _ONE)
            + " The adaptive solver locates each crossing, and an Integrator's `reset` acts on it."
        ),
        "Algebraic Constraint": (
            "A loop with no memory in it is solved at each time. For f(z) = 0, use an Expression "
            "whose formula is z - f(z), and wire its input z to its own value."
        ),
        "Repeating Sequence": _FORMULA.format("x % 2", "x: time") + " A Lookup of that gives any shape.",
    },
    "Lookup": {
        "1-D Lookup Table, Lookup Table, Lookup Table 1-D, n-D Lookup Table": (
            "Use Lookup, with signal, x and y."
        ),
        "2-D Lookup Table, Lookup Table 2-D": (
            "Use Lookup with two signals. `sunspan blocks Lookup` shows how."
        ),
    },
    "Sine": {"Sine Wave, Sine Wave Function, Sin, Signal Generator": "Use Sine, with a period."},
    "Pulse": {
        "Pulse Generator, Discrete Pulse Generator": (
            "Use Pulse, with period, width (a time, not a percentage) and `at` for the phase delay."
        ),
    },
    "Noise": {
        "Random Number": "Use Noise, with the root of the variance as `sd` and the sample time as `every`.",
        "Band-Limited White Noise, White Noise": (
            "Use Noise, with the sample time as `every` and sqrt(noise power / sample time) as `sd`."
        ),
        "Uniform Random Number": (
            "Noise is normal. For one uniform draw in each run, list the input under `uncertainty:`."
        ),
    },
    "Convert": {
        "Unit Conversion": "Use Convert, with signal and unit. A wire converts to its port's unit by itself."
    },
    "Subsystem": {
        "Model, Model Reference, Atomic Subsystem": "Use Subsystem, with the other diagram as its `file`."
    },
    None: {
        "Scope, Floating Scope, Display, XY Graph, Record": (
            "No block is needed: list the port under `outputs:`, or run with `--probe block.port`."
        ),
        "To Workspace, To File": (
            "List the port under `outputs:`. `--out FOLDER` then saves it, and sunspan.run returns it."
        ),
        "Manual Switch, Variant Subsystem": "List the alternatives under `variants:`.",
        "Clock, Digital Clock": "No block is needed: wire an input to `time`, whose unit is time.unit.",
        "Inport, In1, In": "Declare it under `inputs:`, and wire it as `inputs.NAME`.",
        "Outport, Out1, Out": "List the port under `outputs:`, as `NAME: block.port`.",
        "Mux, Demux, Bus Creator, Bus Selector, Goto, From": (
            "No block is needed: a wire carries one signal, and any input can name any port as `block.port`."
        ),
        "Terminator, Ground": "No block is needed: an output may go unread, and an input may be a number.",
    },
}


def _key(name: object) -> str:
    return "".join(letter for letter in str(name).lower() if letter.isalnum())


_BY_KEY = {
    _key(name): (name, advice)
    for of_one_type in _ADVICE.values()
    for names, advice in of_one_type.items()
    for name in names.split(", ")
}


def simulink_advice(name: object) -> str | None:
    """What takes the place of Simulink's block of this name, however the name is spaced or cased."""
    # Simulink numbers the copies of a block, as in Scope1.
    found = _BY_KEY.get(_key(name)) or _BY_KEY.get(_key(name).rstrip("0123456789"))
    return f"{found[0]} is Simulink's name. {found[1]}" if found else None


def simulink_names(type_name: str) -> list[str]:
    """Simulink's blocks whose place one of our types takes."""
    return [name for names in _ADVICE.get(type_name, ()) for name in names.split(", ")]
