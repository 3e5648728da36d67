# `make help` lists the targets. Each one first sets up what it needs, in .venv/ and build/.

DESIGN ?= sc-w7
SIM ?= verilator
TARGET ?= xilinx
PYTHON ?= python3
VENV ?= .venv
# These reach the recipes through the environment, so a path stays one word whatever is in it.
export DESIGN SIM TARGET OUT REFERENCES WAVES
export FXMODEL_CACHE ?= $(CURDIR)/build/cache

# make takes any NAME=VALUE in silence, so a misspelt one would run another design than was meant.
KNOWN := DESIGN SET SIM TARGET OUT ARGS REFERENCES WAVES VENV PYTHON% FXMODEL_% YOWASP_% PIP_% \
	CC CXX %FLAGS SHELL PATH TMPDIR
GIVEN := $(foreach name,$(.VARIABLES),$(if $(findstring command,$(origin $(name))),$(name)))
ifeq ($(MAKELEVEL),0)  # a calling makefile passes on variables of its own
$(foreach name,$(filter-out $(KNOWN),$(GIVEN)),$(error unknown variable $(name); \
	a key of the design goes in SET="section.key=value", and `make help` lists the others))
endif

PY := $(VENV)/bin/python
PINS := .ci/constraints.txt
PIP := $(PY) -m pip install --quiet --disable-pip-version-check --constraint $(PINS)
SIGNOFF := PYTHONPATH=tests $(PY) -m signoff.
FXMODEL := $(PY) -m fxmodel
CHOSEN = "$$DESIGN" $(addprefix --set ,$(SET)) $(ARGS)
NAME = $$(basename "$$DESIGN" | sed 's/\.[^.]*$$//')
SWEPT := --vary format.message_bits=3,4,5,6 --vary link.gamma=0,0.2

.DEFAULT_GOAL := help
.PHONY: help setup sim vectors sweep budget hls synth export bench reproduce adaptation \
	test test-flows lint formal coverage mutants wheel clean

help: ## list the targets and variables
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-11s %s\n", $$1, $$2 }' Makefile
	@printf '%s\n' '' \
	  '  DESIGN=sc-w7     a preset, a design file or a code file' \
	  '  SET="a.b=1 ..."  keys to change, such as SET=format.message_bits=4' \
	  '  SIM=verilator    or icarus; WAVES=1 leaves a trace' \
	  '  TARGET=xilinx    or ecp5 or asic, for synth' \
	  '  OUT=DIR          where vectors, sweep, budget and export write' \
	  '  ARGS="..."       more options for the command; see `fxmodel COMMAND --help`' \
	  '  REFERENCES=DIR   public matrices for test (docs/codes.md)'

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo 'fxmodel needs Python 3.11 or newer: name one with PYTHON=...' >&2; exit 2; }
	@$(PYTHON) -m venv $(VENV) || \
	  { rm -f $@; echo 'cannot make $(VENV); on Debian: apt install python3-venv' >&2; exit 2; }

$(VENV)/.installed: pyproject.toml $(PINS) $(wildcard fxmodel/native/*pp fxmodel/native/*/*pp) | $(VENV)/pyvenv.cfg
	@echo 'Installing fxmodel and compiling its engine in $(VENV) (about two minutes)' >&2
	@$(PIP) --editable . >&2
	@touch $@

.PRECIOUS: $(VENV)/.extra-%
$(VENV)/.extra-%: pyproject.toml $(PINS) | $(VENV)/.installed
	@echo 'Installing the "$*" tools in $(VENV)' >&2
	@$(PY) -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	@$(PIP) --requirement $@.txt >&2
	@mv $@.txt $@

setup: $(VENV)/.installed ## install; `. .venv/bin/activate` then gives the fxmodel command

sim: setup ## make golden vectors and check the RTL against them
	@$(FXMODEL) sim --sim "$$SIM" $(CHOSEN)

vectors: setup ## write golden vectors to testvectors/DESIGN
	@$(FXMODEL) vectors --out "$${OUT:-testvectors/$(NAME)}" $(CHOSEN)

sweep: setup ## measure what the message width costs, unless ARGS has --vary or --max-loss
	@$(FXMODEL) sweep $(CHOSEN) $(if $(filter --vary% --max-loss%,$(ARGS)),,$(SWEPT)) $${OUT:+--out "$$OUT"}

budget: setup ## estimate the Es/N0 and net coding gain at a BER of 1e-15 (minutes)
	@$(FXMODEL) budget $(CHOSEN) $${OUT:+--out "$$OUT"}

hls: setup ## check the HLS C++ against the golden vectors
	@$(FXMODEL) hls $(CHOSEN)

synth: setup $(VENV)/.extra-synth ## report area from Yosys
	@$(FXMODEL) synth --target "$$TARGET" $(CHOSEN)

export: setup ## write a hand-off folder to build/export/DESIGN
	@$(FXMODEL) export --out "$${OUT:-build/export/$(NAME)}" $(CHOSEN)

bench: setup $(VENV)/.extra-bench ## measure the native engine's speed
	@$(FXMODEL) bench $(ARGS)

reproduce: setup ## regenerate docs/reproduce.md (slow)
	@$(FXMODEL) analyze reproduce --out docs $(ARGS)

adaptation: setup ## measure the receiver that learns the slip rate (minutes)
	@$(PY) -m fxmodel.analysis.studies.adaptation

test: setup $(addprefix $(VENV)/.extra-,dev cluster bench) ## run the tests
	$(PY) -m pytest -q -n auto -m 'not flow' $${REFERENCES:+--references="$$REFERENCES"} $(ARGS)

test-flows: setup $(addprefix $(VENV)/.extra-,dev synth) ## run the tests that need Yosys (slow)
	$(PY) -m pytest -q -m flow $(ARGS)

lint: setup $(VENV)/.extra-dev ## ruff, mypy, import order and Verilator's lint
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	$(VENV)/bin/lint-imports --no-cache
	$(SIGNOFF)lint

formal: setup $(VENV)/.extra-synth ## prove the arithmetic cells and the handshakes
	@$(SIGNOFF)formal $(ARGS)

coverage: setup ## measure how much of the RTL and of its promises `sim` reaches
	@$(SIGNOFF)coverage $(ARGS)

mutants: setup $(VENV)/.extra-synth ## draw faults in the RTL by seed, and count those caught
	@$(SIGNOFF)mutants $(ARGS)

wheel: setup $(VENV)/.extra-dev ## build sdist and wheel, and try them in a new environment
	bash .ci/check-wheel $(PY)

clean: ## remove builds and caches; keeps .venv, sweeps and exports
	rm -rf build/cache build/lib* build/temp* build/bdist* dist .mypy_cache .ruff_cache .pytest_cache
