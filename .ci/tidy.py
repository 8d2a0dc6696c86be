"""Run clang-tidy on all the C++.

Most of its time goes on the headers that every file shares, so files are checked in one bundle.
"""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import boost_headers
import pybind11

ROOT = Path(__file__).resolve().parent.parent
SYSTEM = [
    Path(boost_headers.__path__[0]) / "include",
    pybind11.get_include(),
    sysconfig.get_path("include"),
]


def files(*patterns: str) -> list[Path]:
    return [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def bundle(sources: list[Path], programs: list[Path]) -> Path:
    """One file that includes the others. Each program gets a namespace, after its own includes."""
    lines = [f'#include "{path}"  // NOLINT' for path in sources]
    for index, path in enumerate(programs):
        lines += re.findall(r"^#include <.*>", path.read_text(encoding="utf-8"), re.M)
        lines += [f"namespace program{index} {{", f'#include "{path}"  // NOLINT', "}"]
    target = ROOT / "build/tidy/all.cpp"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(lines) + "\n")
    return target


def check(source: Path) -> int:
    flags = ["-std=c++20", "-Wall", "-Wextra", f"-I{ROOT / 'cpp/include'}"]
    # The standard library of GCC 12 calls a deprecated function, and `main` may end without return.
    flags += ["-Wno-deprecated-declarations", "-Wno-return-type", "-Wno-unknown-warning-option"]
    flags += [f"-isystem{folder}" for folder in SYSTEM]
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", source, "--"]
    return subprocess.run([*command, *flags], check=False).returncode


def main() -> int:
    sources = files(
        "cpp/tests/main.cpp", "cpp/include/**/*.hpp", "cpp/tests/test_*.cpp", "cpp/bindings/*.cpp"
    )
    return abs(check(bundle(sources, files("cpp/examples/*.cpp", "benchmarks/**/*.cpp"))))


if __name__ == "__main__":
    sys.exit(main())
