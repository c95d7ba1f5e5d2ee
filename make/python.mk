# The Python package, and the Python that runs every pytest file under tests/.

PYTHON_ENVIRONMENT := build/python-environment
PYTHON := $(PYTHON_ENVIRONMENT)/bin/python

.PHONY: python wheel python-environment test-python lint-python benchmark-python
BUILD_TARGETS += python
TEST_TARGETS += test-python
LINT_TARGETS += lint-python

python: library
	native-bindings/python/lay-out build/lib build/python

wheel: library python-environment
	$(PYTHON) -m pip wheel --quiet --no-deps --no-index --wheel-dir build/dist .

benchmark-python: python python-environment
	PYTHONPATH=build/python $(PYTHON) benchmarks/python/benchmark.py

python-environment: $(PYTHON_ENVIRONMENT)/ready

$(PYTHON_ENVIRONMENT)/ready: tests/Python/environment.sh
	tests/Python/environment.sh $(PYTHON_ENVIRONMENT)
	@touch $@

test-python: all python-environment
	$(PYTHON) -m pytest -q

lint-python: python-environment
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy
