"""The report of a fit."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sunspan.blocks.core.block import Block
from sunspan.views.plots.panels import Panel
from sunspan.views.report import page
from sunspan.views.report.page import Html, section, tag
from sunspan.views.summary_tables import SummaryTable


def fit_report(
    headline: Sequence[str],
    cards: Iterable[tuple[str, str, str]],
    warnings: Sequence[str],
    drawing: str | None,
    panels: Sequence[Panel],
    tables: Iterable[SummaryTable],
    kinds: Iterable[type[Block]],
    origin: Mapping[str, Any],
) -> str:
    title, *understood = headline
    versions = ", ".join(f"{name} {version}" for name, version in origin["versions"].items())
    return page.page(
        title,
        *(tag("p", line) for line in understood),
        page.cards(cards),
        page.warnings(warnings),
        section("Plots", page.plots(panels)),
        section("Results", *(page.table(table, sortable=True) for table in tables)),
        section("Diagram", tag("div", Html(drawing), style="wide drawing") if drawing else ""),
        section("Blocks", page.equations({kind: [] for kind in kinds}) if kinds else ""),
        section(
            "Repeating this fit",
            tag("pre", origin["call"]),
            page.facts([("Versions", versions), *origin["hashes"].items()]),
        ),
    )
