"""The habits that keep the tree easy to read."""

import ast
from collections import Counter, defaultdict

import grimp
import networkx as nx

from support import ROOT

SOURCE = ("analyses", "app", "base", "blocks", "graphs", "inputs", "runner")
MOST_FILES = 16


def python_files(*folders):
    return [path for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]


def test_no_class_name_is_defined_twice():
    homes = defaultdict(list)
    for path in python_files(*SOURCE):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(ROOT).as_posix())
    assert "Diagram" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and those for type checking count too."""
    found = grimp.build_graph("sunspan", cache_dir=None)
    imports = nx.DiGraph(
        {module: found.find_modules_directly_imported_by(module) for module in found.modules}
    )
    assert imports.has_edge("sunspan.api.run", "sunspan.api.results")
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []


def test_no_folder_is_crowded():
    paths = [path for path in python_files(*SOURCE, "tests", "benchmarks") if path.name != "__init__.py"]
    counts = Counter(path.parent.relative_to(ROOT).as_posix() for path in paths)
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}
