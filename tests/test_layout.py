"""Imports point up the layers, and no files import each other in a circle."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

LAYERS = ["problem", "data", "decoding", "search", "methods", "lab", "analysis", "api", "cli"]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in LAYERS
    for path in (ROOT / "rcpsp_lab" / layer).rglob("*.py")
}


def imports_of(module):
    """Also those inside functions, and those for type checking."""
    nodes = ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8")))
    return {
        f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in FILES else node.module
        for node in nodes
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    } & FILES.keys()


def test_imports_point_up_and_form_no_circle():
    graph = {module: imports_of(module) for module in FILES}
    depth = {module: LAYERS.index(module.split(".")[1]) for module in FILES}
    assert [(a, b) for a in graph for b in graph[a] if depth[b] > depth[a]] == []
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)
