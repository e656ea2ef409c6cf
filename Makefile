# For PGXN and others who expect `make && make install`. CMake does the work.

PG_CONFIG ?= pg_config
BUILD_DIR ?= build-make

.PHONY: all install install-vector clean

all:
	+cmake -S . -B "$(BUILD_DIR)" -DPG_CONFIG="$$(command -v "$(PG_CONFIG)")"
	+cmake --build "$(BUILD_DIR)"

install: all
	DESTDIR="$(DESTDIR)" cmake --install "$(BUILD_DIR)"

# The extension name "vector" too. It overwrites pgvector's files.
install-vector: install
	DESTDIR="$(DESTDIR)" cmake --install "$(BUILD_DIR)" --component vector

clean:
	rm -rf "$(BUILD_DIR)"
