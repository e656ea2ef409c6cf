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
          - { postgres: 16, options: --no-lint }
          - { postgres: 17, options: --no-lint }
          - { postgres: 18, options: --no-lint }
          - { postgres: 15, options: --sanitize address }
    steps:
      - uses: actions/checkout@v4
      - run: scripts/test ${{ matrix.options }}
