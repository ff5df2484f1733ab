# Written for GNU make 3.81 or later, with sh or cmd as its shell. So commands are quoted, which
# lets cmd take forward slashes, variables are exported by make, and Python stands in for touch.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
EXE := .exe
else
PYTHON ?= python3
BIN := .venv/bin
EXE :=
endif

VENV_PYTHON := $(BIN)/python$(EXE)
TOUCH := "$(VENV_PYTHON)" -c "import pathlib, sys; pathlib.Path(sys.argv[1]).touch()"
PYTEST := "$(BIN)/pytest$(EXE)" --numprocesses 2 --dist worksteal
# Lints the JavaScript, and checks its format. `check --write` in place of `ci` formats it.
BIOME := npx --yes @biomejs/biome@2.6.11

# The laws, each of the three methods, the reader, the commands and the home page.
QUICK := \
	tests/test_imports.py \
	tests/model/test_queue.py \
	tests/test_simd.py \
	tests/laws/test_laws.py \
	tests/asymptotics/test_theorems.py \
	tests/exact/test_known_answers.py \
	tests/simulation/replaying/test_records.py \
	tests/simulation/rare/test_run.py::test_bands_hold_the_exact_tail \
	tests/exact/test_pools.py \
	tests/data/test_files.py \
	tests/data/test_reading.py \
	tests/fitting/test_empirical.py \
	tests/cli/test_commands.py \
	tests/pages/test_compare.py

.PHONY: run test quick lint

run: .venv/.app
	"$(BIN)/queuetails$(EXE)" warm
	"$(BIN)/queuetails$(EXE)" app $(FLAGS)

# Two test processes fill two cores, and further BLAS threads would only spin.
test quick: export OPENBLAS_NUM_THREADS := 1
# The tests start dozens of interpreters, and each would compile pandas and Streamlit anew.
test quick: export PYTHONDONTWRITEBYTECODE :=

test: .venv/.dev
	$(PYTEST) $(FLAGS)

quick: .venv/.dev
	$(PYTEST) $(QUICK) $(FLAGS)

lint: .venv/.dev
	"$(BIN)/ruff$(EXE)" check .
	"$(BIN)/ruff$(EXE)" format --check .
	"$(BIN)/mypy$(EXE)"
	$(BIOME) ci --error-on-warnings

$(VENV_PYTHON):
	$(PYTHON) -m venv .venv

.venv/.app: requirements.txt pyproject.toml | $(VENV_PYTHON)
	"$(VENV_PYTHON)" -m pip install -r requirements.txt
	$(TOUCH) $@

.venv/.dev: requirements-dev.txt requirements.txt pyproject.toml | $(VENV_PYTHON)
	"$(VENV_PYTHON)" -m pip install --no-compile -r requirements-dev.txt
	$(TOUCH) $@
	$(TOUCH) .venv/.app
