PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export DATA PICO_UF2 PICO_FROZEN_UF2 ESP32_QEMU ESP32_BIN

.PHONY: demo test test-long lint flash paper wiring test-pico test-esp32 test-wheel
.PHONY: bench bench-diagnosis bench-field bench-frost bench-fleet bench-large-files bench-misreads
.PHONY: bench-mechanisms bench-weather bench-wild

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.run
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# The two ports' stubs share module names, so each gets a folder of its own.
$(VENV)/stubs-%: $(VENV)/.run
	$(BIN)/pip install --quiet --upgrade --target $@ 'micropython-$*-stubs==1.28.*'
	touch $@

demo: $(VENV)/.run
	$(BIN)/sunpace demo $(if $(WEATHER),--weather '$(WEATHER)')

flash: $(VENV)/.run
	$(BIN)/sunpace flash --board '$(or $(BOARD),pico)' $(if $(PORT),--port '$(PORT)')

PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 \
	--ignore tests/pico --ignore tests/esp32 --ignore tests/wheel

test: $(VENV)/.dev
	$(PYTEST) -m 'not long'

test-long: $(VENV)/.dev
	$(PYTEST) -m long

test-pico: $(VENV)/.dev
	$(BIN)/pytest tests/pico

test-esp32: $(VENV)/.dev
	$(BIN)/pytest tests/esp32

test-wheel: $(VENV)/.dev
	$(BIN)/pytest tests/wheel

lint: $(VENV)/.dev $(VENV)/stubs-rp2 $(VENV)/stubs-esp32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --follow-imports silent host_tools
	$(call check-firmware,rp2,esp32)
	$(call check-firmware,esp32,rp2)

check-firmware = MYPYPATH=$(VENV)/stubs-$(1) $(BIN)/mypy --custom-typeshed-dir $(VENV)/stubs-$(1) \
	--no-site-packages --cache-dir .mypy_cache/$(1) --follow-imports silent \
	--exclude '(hardware/$(2)|manifest)\.py' firmware

wiring: $(VENV)/.dev
	$(BIN)/python docs/images/draw_wiring.py

paper: $(VENV)/.run
	$(BIN)/python -m tests.benchmarks.paper docs/images

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.speed

bench-weather: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.weather

bench-frost: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.frost

bench-field: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.field $(FLAGS)

bench-wild: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.wild $(FLAGS)

bench-mechanisms: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.mechanisms $(FLAGS)

bench-diagnosis: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.diagnosis

bench-large-files: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.large_files

bench-misreads: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.misreads

bench-fleet: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.large_fleet
