name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      # The official build, which has Temporal. .ci/run runs the tests on it.
      - uses: actions/setup-node@v4
        with:
          node-version: 26
          check-latest: true
          cache: npm
      # This downloads Deno's runtime stub, without which its executables go untested.
      - run: npm run compile
      # The checks, and every tier of the tests.
      - run: bash .ci/run

  # Deno's npm package has no build for musl, so Bun runs the quick, process and stress tiers alone.
  musl:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: |
          files=$(find ./tests -regextype egrep -regex '.*/[^./]+(\.process|\.stress)?\.test\.ts' -printf '%p ')
          docker run --rm -e TEST_SIZE=full -v "$PWD:/src" -w /src oven/bun:1.5-alpine \
            sh -c "bun install --ignore-scripts && bun test --timeout 120000 $files"

  # DuckLake and Postgres, through the extensions that DuckDB publishes. The runner's image has Postgres.
  extensions:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    env:
      DUCKDB_EXTENSION_DIRECTORY: /tmp/duckdb-extensions
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 26
          cache: npm
      - name: Install the extensions
        run: |
          node scripts/deno.mjs eval '
            import { open } from "./mod.ts";
            using db = open(":memory:", { config: { extension_directory: Deno.env.get("DUCKDB_EXTENSION_DIRECTORY") } });
            await db.run("INSTALL ducklake; INSTALL postgres");
          '
      - run: npm run test:extensions
