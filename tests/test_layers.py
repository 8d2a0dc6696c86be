"""The package's layers, as docs/method/architecture.md describes them."""

import ast
import dataclasses
import inspect
import pickle
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import netrecon
from netrecon._sampling.settings import Settings
from netrecon.models import MODELS

PACKAGE = Path(netrecon.__file__).parent
ORDER = [
    *("_core", "_support", "_data", "_input", "_models", "_sampling", "_checks"),
    *("_results", "_presentation"),
    *("options", "datasets", "models", "simulation", "posterior", "state", "chains", "comparison"),
    *("validation", "__init__", "_command", "cli", "__main__"),
]
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def layer(module):
    return module.split(".")[0]


def imports(module, tree):
    """What a module takes from the package, in functions and for type checkers too."""
    package = ".".join(["netrecon", *module.split(".")[:-1]])
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{source}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            top, _, rest = name.partition(".")
            if top == "netrecon":
                yield rest if layer(rest) in ORDER else f"__init__.{rest}"


def upward(module, tree):
    own = ORDER.index(layer(module))
    return [name for name in imports(module, tree) if ORDER.index(layer(name)) > own]


def test_a_layer_imports_only_those_before_it():
    assert {layer(module) for module in SOURCES} == set(ORDER) - {"_core"}
    assert not {module: up for module, tree in SOURCES.items() if (up := upward(module, tree))}


@pytest.mark.parametrize(
    "code",
    [
        "if TYPE_CHECKING:\n    from ..posterior import Posterior",
        "def late():\n    from .. import _results",
        "import netrecon._sampling.problem",
        "from netrecon import reconstruct",
    ],
)
def test_every_spelling_of_an_upward_import_is_seen(code):
    assert upward("_models.coding", ast.parse(code))


def test_presentation_reads_only_the_summary():
    allowed = ("_support.", "_presentation.", "_results.summary.")
    for module, tree in SOURCES.items():
        if layer(module) == "_presentation":
            assert not [name for name in imports(module, tree) if not name.startswith(allowed)]


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


@pytest.mark.parametrize("module", SOURCES)
def test_an_underscore_name_stays_in_the_module_that_defines_it(module):
    nodes = list(ast.walk(SOURCES[module]))
    members = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
    foreign = {node.attr for node in members if getattr(node.value, "id", "") != "self"}
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {getattr(node.target, "id", "") for node in nodes if isinstance(node, ast.AnnAssign)}
    own |= {node.attr for node in members if isinstance(node.ctx, ast.Store)} - foreign
    if layer(module) == "_data":  # A Table is that layer's record, with fields that users lack.
        own |= {field.name for field in dataclasses.fields(netrecon.Table)}
    assert foreign <= own | {"_asdict", "_replace"}  # A named tuple's public methods.
    taken = [name for name in imports(module, SOURCES[module]) if "." in name]
    assert not [name for name in taken if is_private(name.rpartition(".")[2])]


def test_only_the_models_layer_tests_for_a_model_by_its_name():
    for module, tree in SOURCES.items():
        tests = [node for node in ast.walk(tree) if isinstance(node, ast.Compare)]
        texts = {n.value for test in tests for n in ast.walk(test) if isinstance(n, ast.Constant)}
        # Three words name a kind of data as well as a model.
        assert layer(module) == "_models" or not texts & set(MODELS) - {
            "ordinal",
            "sir",
            "mixed",
        }, module


def test_reconstruct_takes_the_options_of_a_state_with_their_defaults():
    parameters = inspect.signature(netrecon.NetReconState).parameters
    defaults = {name: p.default for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}
    del defaults["threads"], defaults["rng"]
    assert dataclasses.asdict(Settings()) == defaults


def test_a_table_pickled_by_the_first_release_opens():
    table = netrecon.read(np.eye(3))
    data = pickle.dumps(table, protocol=0)
    old = data.replace(b"netrecon._data.table", b"netrecon._input.table")
    assert old != data
    assert pickle.loads(old).names == table.names
