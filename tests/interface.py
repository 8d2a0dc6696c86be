"""The public names of the installed netrecon. Run it to print them for a release's fixture."""

import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import re

import netrecon
from netrecon.cli import main


def parameters(value):
    """Each parameter's name, with a star if it is keyword-only and its default if it has one."""
    if not inspect.isfunction(value) and not inspect.ismethod(value):
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(value).parameters.values()
        if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def python_names():
    modules = [m.name for m in pkgutil.iter_modules(netrecon.__path__) if m.name[0] != "_"]
    found = {}
    for module in ["netrecon", *(f"netrecon.{name}" for name in modules)]:
        for name in getattr(importlib.import_module(module), "__all__", ()):
            value = getattr(importlib.import_module(module), name)
            found[f"{module}.{name}"] = parameters(value)
            if inspect.isclass(value) and not issubclass(value, Warning):
                for member in [*dir(value), *getattr(value, "__dataclass_fields__", ())]:
                    if member[0] != "_" or member == "__init__":
                        key = f"{module}.{name}.{member}"
                        found[key] = parameters(getattr(value, member, None))
    return found


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", text.getvalue(), re.M)))


if __name__ == "__main__":
    commands = {
        command: flags(command) for command in ("fit", "compare", "demo", "simulate", "plot")
    }
    print(json.dumps({"python": python_names(), "flags": commands}))
