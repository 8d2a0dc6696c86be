"""Run clang-tidy on all the C++.

Most of its time goes on the headers that every file shares, so files are checked in a few bundles.
"""

import os
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import boost_headers
import pybind11

ROOT = Path(__file__).resolve().parent.parent
SYSTEM = [
    Path(boost_headers.__path__[0]) / "include",
    pybind11.get_include(),
    sysconfig.get_path("include"),
]


def bundle(name: str, *patterns: str) -> Path:
    """One source file that includes all the others."""
    sources = [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]
    headers = sorted((ROOT / "cpp/include").rglob("*.hpp")) if name == "tests" else []
    lines = [f'#include "{path}"  // NOLINT' for path in headers + sources]
    target = ROOT / "build/tidy" / f"{name}.cpp"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(lines) + "\n")
    return target


def check(source: Path) -> int:
    flags = ["-std=c++20", "-Wall", "-Wextra", f"-I{ROOT / 'cpp/include'}"]
    flags += [f"-isystem{folder}" for folder in SYSTEM]
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", source, "--"]
    return subprocess.run([*command, *flags], check=False).returncode


def main() -> int:
    units = [bundle("tests", "cpp/tests/test_*.cpp"), bundle("bindings", "cpp/bindings/*.cpp")]
    for programs in ("cpp/tests/main.cpp", "cpp/examples/*.cpp", "benchmarks/**/*.cpp"):
        units += sorted(ROOT.glob(programs))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return max(map(abs, pool.map(check, units)))


if __name__ == "__main__":
    sys.exit(main())
