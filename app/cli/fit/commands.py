"""sunspan fit life, alt, curve and rate. Each passes its options on to the function of its name."""

from pathlib import Path
from typing import Annotated

import typer

import sunspan
from sunspan.cli import options
from sunspan.cli.fit.common import TableName, fit_and_print
from sunspan.cli.options import option

DiagramFile = Annotated[
    Path | None, typer.Option("--diagram", metavar="FILE", help="Write the fit as a diagram.")
]

# How a table of failure records is to be read.
Time = Annotated[str | None, option("COLUMN", "The ages at failure or suspension.")]
Event = Annotated[
    str | None,
    typer.Option("--event", "--status", metavar="COLUMN", help="The status, where 1 or true is a failure."),
]
Censored = Annotated[str | None, option("COLUMN", "The status, where 1 or true is a suspension.")]
Count = Annotated[str | None, option("COLUMN", "How many units a row stands for.")]
Entry = Annotated[str | None, option("COLUMN", "The age from which a unit was watched.")]
Lower = Annotated[str | None, option("COLUMN", "The last age at which a unit was seen working.")]
Upper = Annotated[str | None, option("COLUMN", "The first age at which it was seen failed.")]
Failed = Annotated[list[str] | None, option("STATUS", "A status that means failure.")]
Suspended = Annotated[list[str] | None, option("STATUS", "One that means suspension.")]
TimeUnit = Annotated[str | None, option("UNIT", "The ages' unit, if the header has none.")]
AsOf = Annotated[str | None, option("DATE", "The date up to which a table of dates is complete.")]


def life(
    table: TableName,
    law: Annotated[str, typer.Option(metavar="TYPE", help="A life law, or all to rank them.")] = "Weibull",
    method: Annotated[str, typer.Option(metavar="mle|rank", help="Likelihood or rank regression.")] = "mle",
    by: Annotated[str | None, option("COLUMN", "Also fit each group of this column.")] = None,
    fix: Annotated[list[str] | None, option("NAME=VALUE", "Hold a parameter at a known value.")] = None,
    free: Annotated[list[str] | None, option("NAME", "Also fit this one, such as location.")] = None,
    time: Time = None,
    event: Event = None,
    censored: Censored = None,
    count: Count = None,
    entry: Entry = None,
    lower: Lower = None,
    upper: Upper = None,
    failed: Failed = None,
    suspended: Suspended = None,
    time_unit: TimeUnit = None,
    as_of: AsOf = None,
    plugin: options.Plugin = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Fit a life law to records of failures and suspensions."""
    fit_and_print(sunspan.fit_life, **locals())


def alt(
    table: TableName,
    use_temperature: Annotated[str, typer.Option(metavar="T", help="Give the life here.")] = "25 degC",
    temperature: Annotated[str | None, option("COLUMN", "The test temperatures.")] = None,
    temperature_unit: Annotated[str | None, option("UNIT", "degC, K or degF.")] = None,
    humidity: Annotated[str | None, option("COLUMN", "The relative humidities, for Peck's term.")] = None,
    use_humidity: Annotated[str | None, option("RH", "The humidity in use, in %.")] = None,
    stress: Annotated[list[str] | None, option("COLUMN", "Another stress, for a power law.")] = None,
    use: Annotated[list[str] | None, option("COLUMN=VALUE", "A stress in use.")] = None,
    time: Time = None,
    event: Event = None,
    censored: Censored = None,
    count: Count = None,
    entry: Entry = None,
    lower: Lower = None,
    upper: Upper = None,
    failed: Failed = None,
    suspended: Suspended = None,
    time_unit: TimeUnit = None,
    as_of: AsOf = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Fit the Arrhenius-Weibull model to life tests under heat, humidity and other stresses."""
    fit_and_print(sunspan.fit_alt, **locals())


def curve(
    table: TableName,
    law: Annotated[list[str] | None, option("TYPE", "Fit only these laws; all by default.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the search and the band.")] = 0,
    rated: Annotated[str | None, option("W", "The power when new, or its column, for watts.")] = None,
    age: Annotated[str | None, option("COLUMN", "The column of ages.")] = None,
    power: Annotated[str | None, option("COLUMN", "The column of power.")] = None,
    loss: Annotated[str | None, option("COLUMN", "The column of power lost, in place of power.")] = None,
    time_unit: TimeUnit = None,
    plugin: options.Plugin = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Fit the laws to power against age, rank them, and extrapolate with bounds."""
    fit_and_print(sunspan.fit_curve, **locals())


def rate(
    table: TableName,
    gamma: Annotated[
        str | None, option("VALUE", 'The temperature coefficient of power; "-0.4 %/K" by default.')
    ] = None,
    columns: Annotated[
        list[str] | None,
        option("KEY=HEADER", "The column of time, power, performance, irradiance, temp_module and so on."),
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read dates like 01/02/2024.")
    ] = None,
    json: options.Json = False,
    out: options.Out = None,
    diagram: DiagramFile = None,
) -> None:
    """Measure a plant's degradation rate, year on year, from its logger's file or a normalised series."""
    headers = options.quantity_pairs("--columns", columns)
    fit_and_print(
        sunspan.fit_rate, table, json, out, diagram, gamma=gamma, columns=headers or None, day_first=day_first
    )
