name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    # Its redis-server is 7.0, the oldest that the library supports.
    runs-on: ubuntu-24.04
    env:
      REQUIRE_REDIS: 1
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      # For Valkey and the pinned Nodes, which come from conda-forge.
      - uses: mamba-org/setup-micromamba@v2
      - name: Install the servers and run every check
        run: CHROMIUM="$(command -v google-chrome)" bash .ci/run
      - name: Test against the real @std packages
        run: npx -y deno@2.9.6 task test:jsr
