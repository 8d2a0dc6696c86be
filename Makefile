# Each target does its own set-up, in .venv and build/. It needs Python 3.11, make and a C++20 compiler.
PYTHON ?= python3
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
WERROR ?= OFF
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
PIP := $(VENV)/bin/python -m pip install --quiet --no-compile
LOWEST := $(CURDIR)/build/lowest

COMMA := ,
PACKAGE := pyproject.toml CMakeLists.txt $(shell find cmake cpp/include cpp/bindings -type f)
CPP := $(shell find cpp benchmarks -name '*.hpp' -o -name '*.cpp')

# $(call cpp_tests,folder,CMake options)
define cpp_tests
	$(VENV)/bin/cmake -S . -B build/$(1) -G Ninja $(2)
	$(VENV)/bin/cmake --build build/$(1)
	$(VENV)/bin/ctest --test-dir build/$(1) --parallel $(JOBS) --output-on-failure
endef

.PHONY: build-tools tools demo test test-cpp test-python test-lowest sanitize sanitize-short lint tidy format docs benchmarks clean

demo: $(VENV)/.package
	$(VENV)/bin/netrecon demo

test: test-cpp test-python

test-cpp: $(VENV)/.build
	$(call cpp_tests,cpp,-DCMAKE_CXX_FLAGS_RELEASE=-O1 -DNETRECON_WERROR=$(WERROR))

# It lists the tests that it skips, such as those of the report where there is no Chromium.
test-python: $(VENV)/.package $(VENV)/.test
	$(VENV)/bin/python -m pytest --numprocesses $(JOBS) -rfEs

# The Python tests, built and run with the lowest version of each dependency that pyproject.toml allows.
test-lowest: export PATH := $(LOWEST)/bin:$(PATH)
test-lowest: export VIRTUAL_ENV := $(LOWEST)
test-lowest: $(VENV)/.lowest
	rm -rf $(LOWEST)
	uv venv --quiet --python $(VENV)/bin/python $(LOWEST)
	uv pip compile --quiet --resolution lowest-direct --only-binary :all: --all-extras --group build \
		pyproject.toml --output-file $(LOWEST)/versions.txt
	uv pip install --quiet --requirements $(LOWEST)/versions.txt --group test
	uv pip install --no-cache --no-deps --no-build-isolation .
	$(LOWEST)/bin/python -m pytest --numprocesses $(JOBS)

sanitize: $(VENV)/.build
	$(call cpp_tests,address,-DCMAKE_CXX_FLAGS_RELEASE=-O1 -DNETRECON_SANITIZE=address$(COMMA)undefined)
	$(call cpp_tests,thread,-DCMAKE_CXX_FLAGS_RELEASE=-O1 -DNETRECON_SANITIZE=thread)

sanitize-short: $(VENV)/.build
	$(call cpp_tests,short,-DCMAKE_CXX_FLAGS_RELEASE=-Og -DNETRECON_SANITIZE=address)

lint: $(VENV)/.package $(VENV)/.lint
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	@$(VENV)/bin/clang-format --dry-run --Werror $(CPP)

tidy: $(VENV)/.build $(VENV)/.lint
	$(VENV)/bin/python .ci/tidy.py

format: $(VENV)/.lint
	$(VENV)/bin/ruff format
	@$(VENV)/bin/clang-format -i $(CPP)

# The manual, in build/site. A broken link or an unknown name in the reference fails the build.
docs: $(VENV)/.docs
	$(VENV)/bin/zensical build --clean --strict

benchmarks: $(VENV)/.package $(VENV)/.test
	$(VENV)/bin/cmake -S . -B build/benchmarks -G Ninja -DNETRECON_TESTS=OFF -DNETRECON_BENCHMARKS=ON
	$(VENV)/bin/cmake --build build/benchmarks

build-tools: $(VENV)/.build

tools: $(VENV)/.build $(VENV)/.test $(VENV)/.lint

clean:
	rm -rf $(VENV) build demo-output

$(VENV)/.ready:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade 'pip>=25.1'
	touch $@

$(VENV)/.build $(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.lowest: $(VENV)/.%: pyproject.toml | $(VENV)/.ready
	$(PIP) --group $*
	touch $@

$(VENV)/.package: $(PACKAGE) $(VENV)/.build
	@echo "Compiling netrecon, which takes about two minutes."
	$(PIP) --no-build-isolation --config-settings build-dir=build/python --editable .
	touch $@
