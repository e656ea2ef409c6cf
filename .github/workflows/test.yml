name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: PostgreSQL ${{ matrix.postgres }} ${{ matrix.options }}
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: postgres:${{ matrix.postgres }}-bookworm # Debian 12, with a source of the server's headers
      options: --init --shm-size=1g # each of the tests' servers has its own shared memory
    strategy:
      fail-fast: false
      matrix:
        include:
          - { postgres: 15, options: --tidy-all }
          - { postgres: 16, options: --no-lint --first-release }
          - { postgres: 17, options: --no-lint }
          - { postgres: 18, options: --no-lint }
          - { postgres: 18, options: --no-lint --pgvector }
          - { postgres: 15, options: --sanitize address }
          - { postgres: 15, options: --sanitize thread }
    steps:
      # Without git the checkout has no history, and release 0.1.0 is built from that.
      - run: apt-get update -qq && apt-get install -qq --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: scripts/test ${{ matrix.options }}
