# The Python package, and the Python that runs every pytest file under tests/.

PYTHON_ENVIRONMENT := build/python-environment
PYTHON := $(PYTHON_ENVIRONMENT)/bin/python

.PHONY: python-environment test-python lint-python
TEST_TARGETS += test-python
LINT_TARGETS += lint-python

python-environment: $(PYTHON_ENVIRONMENT)/ready

$(PYTHON_ENVIRONMENT)/ready: tests/Python/environment.sh
	tests/Python/environment.sh $(PYTHON_ENVIRONMENT)
	@touch $@

test-python: python-environment
	$(PYTHON) -m pytest -q

lint-python: python-environment
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy
