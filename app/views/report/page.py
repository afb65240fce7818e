"""The parts of a page. Plain text is escaped wherever it goes; only Html passes as it is."""

import base64
import hashlib
import html
from collections.abc import Iterable, Sequence
from importlib.resources import files

from sunspan.base.text import printable
from sunspan.blocks.core.block import Block
from sunspan.views.plots.panels import Panel, image
from sunspan.views.reference import describe
from sunspan.views.summary_tables import SummaryTable

_MOST_PLOTS = 30
_LONG_TABLE = 20
_BROAD_TABLE = 9


class Html(str):
    """Markup that is already safe."""


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(printable(part)) for part in parts))


def tag(name: str, *parts: object, style: str = "") -> Html:
    opening = f'{name} class="{style}"' if style else name
    return Html(f"<{opening}>{joined(parts)}</{name}>" + "\n" * (name in ("tr", "div", "section")))


def section(title: str, *parts: object) -> Html:
    return tag("section", tag("h2", title), *parts) if any(parts) else Html()


def soft(text: str) -> Html:
    """A paragraph in the background, or nothing if there is no text."""
    return tag("p", text, style="soft") if text else Html()


def figure(name: str, value: str, about: str, style: str = "card") -> Html:
    return tag("div", tag("span", name), tag("strong", value), tag("span", about, style="soft"), style=style)


def cards(items: Iterable[tuple[str, str, str]]) -> Html:
    return tag("div", *(figure(*item) for item in items), style="cards")


def warnings(texts: Sequence[str], title: str = "Warnings") -> Html:
    return section(title, tag("ul", *(tag("li", text) for text in texts), style="warnings") if texts else "")


def table(summary_table: SummaryTable, sortable: bool = False) -> Html:
    def row(name: str, cells: Iterable[object]) -> Html:
        texts = summary_table.text_columns
        return tag("tr", *(tag(name, cell, style="text" * (at < texts)) for at, cell in enumerate(cells)))

    breakable = (
        Html(joined([header]).replace("_", "_<wbr>").replace(".", ".<wbr>"))
        for header in summary_table.headers
    )
    head = row("th", (tag("button", header) if sortable else header for header in breakable))
    grid = tag("table", tag("thead", head), tag("tbody", *(row("td", cells) for cells in summary_table.rows)))
    is_long, is_broad = len(summary_table.rows) > _LONG_TABLE, len(summary_table.headers) > _BROAD_TABLE
    box = tag("div", grid, style="wide" + " long" * is_long + " broad" * is_broad)
    title = tag("h3", summary_table.title) if summary_table.title else ""
    return joined([title, box, soft(summary_table.note)])


def plots(panels: Sequence[Panel]) -> Html:
    def picture(panel: Panel) -> Html:
        data = base64.b64encode(image([panel], "svg")).decode()
        return Html(f'<img alt="{joined([panel.title])}" src="data:image/svg+xml;base64,{data}">')

    rest = f"The first {_MOST_PLOTS} of {len(panels):,} plots." if len(panels) > _MOST_PLOTS else ""
    pictures = tag("div", *map(picture, panels[:_MOST_PLOTS]), style="plots")
    return joined([pictures, soft(rest)]) if panels else Html()


def equations(kinds: dict[type[Block], list[str]]) -> Html:
    """Each type's equation and source, with the names of the blocks that are of it."""

    def entry(kind: type[Block], names: list[str]) -> Html:
        about = describe(kind)
        used = tag("span", f" {', '.join(names[:12])}{', …' * (len(names) > 12)}", style="soft")
        equation = tag("pre", about["equation"]) if about["equation"] else ""
        source = tag("p", f"Source: {about['source']}", style="soft") if about["source"] else ""
        return tag(
            "div", tag("h3", about["type"], used), tag("p", _with_code(about["summary"])), equation, source
        )

    return tag("div", *(entry(kind, names) for kind, names in kinds.items()), style="blocks")


def _with_code(text: str) -> Html:
    """A docstring's text, with what stands between backticks set as code."""
    return joined(tag("code", part) if at % 2 else part for at, part in enumerate(text.split("`")))


def facts(pairs: Iterable[tuple[str, object]]) -> Html:
    return joined(tag("p", tag("b", name), " ", value, style="soft") for name, value in pairs)


def page(title: str, *parts: object) -> str:
    style, script = (
        files(__package__).joinpath(name).read_text("utf-8") for name in ("report.css", "report.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">\n'
        f"{tag('title', title)}\n<style>\n{style}</style>\n</head>\n<body>\n"
        f"{tag('main', tag('h1', title), *parts)}\n<script>{script}</script>\n</body>\n</html>\n"
    )
