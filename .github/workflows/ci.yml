name: ci

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    # .ci/run installs Debian's packages. The private Slurm cluster needs a host
    # name that is loopback, and the tests that kill processes need them reaped.
    container:
      image: golang:1.26-bookworm
      options: --hostname localhost --init
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # The API is compared with the released commit.
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: git config --global --add safe.directory '*' # The checkout belongs to the runner's user.
      - run: .ci/run
