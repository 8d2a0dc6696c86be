"""The manual's examples run, its links lead somewhere, and the headers include one way."""

import re
import shlex
from pathlib import Path

import pytest

import netrecon
from netrecon.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
LAYERS = [
    "support",
    "graph",
    "models",
    "priors",
    "options",
    "state",
    "start",
    "moves",
    "search",
    "adaptation",
    "sampler",
    "layered_sampler",
    "marginals",
    "evidence",
    "netrecon",
]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.filterwarnings("ignore::netrecon.ConvergenceWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    if page.name in ("tutorial.md", "interventions.md"):  # They start in the shell, in a clone.
        (tmp_path / "docs").symlink_to(ROOT / "docs")
        commands = r"^netrecon (\w+ docs/.*|intervene .*)"
        for line in re.findall(commands, page.read_text(encoding="utf-8"), re.M):
            assert main(shlex.split(line)) == 0, line
        assert (tmp_path / "results/report.html").exists()
    if page.name == "people.md":
        (tmp_path / "docs").symlink_to(ROOT / "docs")
    names = {"__name__": "__main__"}
    for example in examples(page):
        exec(compile(example, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_site_lists_every_page():
    listed = re.findall(r"\S+/\S+\.md", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"))
    assert sorted(ROOT / "docs" / name for name in listed) == PAGES[1:]


def test_the_python_reference_has_every_public_name():
    reference = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^::: netrecon\.(\w+)", reference, re.M)) == set(netrecon.__all__)


def test_the_cpp_reference_has_every_public_name():
    reference = (ROOT / "docs/reference/cpp.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", reference))))
    private = r"^namespace (netrecon::)?detail \{.*?^\}  // namespace (netrecon::)?detail$"
    declared = r"^(?:enum class|struct|class|using|concept|inline [^(={]*) (\w+) ?[(={:]"
    names = set()
    for header in (ROOT / "cpp/include").rglob("*.hpp"):
        text = re.sub(private, "", header.read_text(encoding="utf-8"), flags=re.M | re.S)
        names.update(re.findall(declared, text, re.M))
    assert {"Sampler", "Model", "use_isa", "move_names"} <= names
    assert sorted(names - documented) == []


def test_headers_include_only_the_layers_above():
    headers = ROOT / "cpp/include/netrecon"
    for header in headers.rglob("*.hpp"):
        own = LAYERS.index(Path(header.relative_to(headers).parts[0]).stem)
        for part in re.findall(r"#include <netrecon/(\w+)", header.read_text(encoding="utf-8")):
            assert LAYERS.index(part) <= own, f"{header.name} includes {part}"
