"""The architecture's rules: see docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "fourbar"
SOURCES = [x for x in sorted(PACKAGE.rglob("*.py")) if x.parent != PACKAGE or x.stem[0] != "_"]
LAYERS = [
    {"errors", "formula", "arrays", "checks", "compiler", "lean", "results", "linkage", "motion"}
    | {"units"},
    {"kinematics", "multibody"},
    {"curves"},
    {"atlas", "synthesis", "mechanics", "symbolic", "verify", "report"},
    {"plot", "files"},
    {"tasks"},
    {"cli", "studio"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def name_of(path):
    return str(path.relative_to(PACKAGE))


def imports(path):
    """Each imported module's parts, imports inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "use absolute imports"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", SOURCES, ids=name_of)
def test_imports_point_down_and_the_two_solvers_share_nothing(path):
    own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    for parts in imports(path):
        if parts[0] == "fourbar":
            # The whole package reaches every layer, so only the top one may take it.
            other = parts[1] if parts[1:] and parts[1] in LEVEL else "cli"
            assert LEVEL[other] <= LEVEL[own], f"{name_of(path)} imports {'.'.join(parts)}"
            assert {own, other} != {"kinematics", "multibody"}
        elif LEVEL[own] < LEVEL["plot"]:
            assert parts[0] not in ("matplotlib", "typer", "rich"), "computation never draws"


@pytest.mark.parametrize("path", [x for x in SOURCES if "cli" not in x.parts], ids=name_of)
def test_no_message_below_the_command_names_a_flag_and_nothing_there_prints(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call):
            assert ast.unparse(node.func) != "print"
            if re.search("Error$|Warning$|Message$|warn$", ast.unparse(node.func)):
                assert not re.search(r"--[a-z]", ast.unparse(node))
