# A thin front for CMake. `make` builds every program into build/bin; `make test` runs the tests.

BUILD ?= build
JOBS ?= $(shell nproc)
MPI ?= ON
PYTHON_MODULE ?= ON
CMAKE_FLAGS ?=

MAKEFLAGS += --no-print-directory
.DEFAULT_GOAL := build
.PHONY: build test packages configure install deb docs clean
.NOTPARALLEL:

build: configure
	cmake --build $(BUILD) --parallel $(JOBS) --target programs

test: configure
	cmake --build $(BUILD) --parallel $(JOBS)
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error

packages:
	@scripts/install-packages build experiments test $(if $(filter ON,$(MPI)),mpi) \
	  $(if $(filter ON,$(PYTHON_MODULE)),python)

configure: packages
	cmake -S . -B $(BUILD) --log-level=WARNING -DMKTFHE_MPI=$(MPI) \
	  -DMKTFHE_BUILD_PYTHON=$(PYTHON_MODULE) $(CMAKE_FLAGS)

install: build
	cmake --install $(BUILD) $(if $(PREFIX),--prefix '$(PREFIX)')

deb: build
	@scripts/install-packages deb
	cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

docs:
	@scripts/install-packages docs
	@mkdir -p $(BUILD) && rm -rf $(BUILD)/docs
	BUILD=$(BUILD) doxygen docs/doxygen/Doxyfile
	@echo 'Open $(BUILD)/docs/index.html'

clean:
	rm -rf $(BUILD)

include Makefile.paper
