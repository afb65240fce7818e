"""A diagram as a picture: expansion -> circuit -> columns -> order -> rows -> wires -> scene -> file."""

from pathlib import Path

from sunspan.base.errors import InputError, quoted
from sunspan.base.writing import Content, Inputs, write_file
from sunspan.graphs.expand.expansion import Expansion
from sunspan.views.drawing.compose import compose
from sunspan.views.drawing.writers import figure_bytes, svg_element


def svg(expansion: Expansion) -> str:
    """An <svg> element that needs nothing outside itself."""
    return svg_element(compose(expansion))


def save(expansion: Expansion, path: str | Path, inputs: Inputs) -> None:
    """Write the picture in the format that the file's extension names."""
    path = Path(path)
    content: Content
    match path.suffix.lower():
        case ".svg":
            content = svg(expansion) + "\n"
        case ".png" | ".pdf" as suffix:
            content = figure_bytes(compose(expansion), suffix[1:])
        case _:
            raise InputError(f"{quoted(path)} names no format to draw in. End it with .svg, .png or .pdf.")
    write_file(path, content, inputs)
