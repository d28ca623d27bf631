"""Shipped plugins use only what a stranger's may: the names in `__all__` of core's public modules."""

import ast
from importlib import import_module
from pathlib import Path

import pytest
from release.public_names import PUBLIC

ROOT = Path(__file__).parents[2]


def is_public(module, name):
    return f"{module}.{name}" in PUBLIC or (module in PUBLIC and name in import_module(module).__all__)


def private_uses(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            core = [alias.name for alias in node.names if alias.name.partition(".")[0] == "omloop"]
            yield from (module for module in core if module not in PUBLIC)
        elif isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "omloop":
            names = [alias.name for alias in node.names if not is_public(node.module, alias.name)]
            yield from (f"{node.module}.{name}" for name in names)
        elif isinstance(node, ast.Attribute) and node.attr != "__version__":
            module = ast.unparse(node.value)
            if module in PUBLIC and not is_public(module, node.attr):
                yield ast.unparse(node)


def test_plugins_import_only_public_names():
    files = [path for folder in ("plugins", "rulesets") for path in (ROOT / folder).rglob("*.py")]
    found = {
        str(path.relative_to(ROOT)): list(private_uses(path.read_text(encoding="utf-8"))) for path in files
    }
    assert files
    assert {path: uses for path, uses in found.items() if uses} == {}


@pytest.mark.parametrize(
    "source",
    [
        "import omloop.solving",
        "from omloop.model.places import Place",
        "from omloop import files",
        "omloop.api.read",
    ],
)
def test_a_private_name_is_noticed(source):
    assert list(private_uses(source))


@pytest.mark.parametrize("module", sorted(PUBLIC))
def test_every_public_name_exists(module):
    imported = import_module(module)
    assert [name for name in imported.__all__ if not hasattr(imported, name)] == []
