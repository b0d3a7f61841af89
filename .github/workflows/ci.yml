name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    env:
      # The oldest that we support: rust-version in Cargo.toml.
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: actions/cache@v6
        with:
          path: |
            ~/.cargo/registry
            target
          key: checks-${{ env.RUSTUP_TOOLCHAIN }}-${{ hashFiles('Cargo.lock') }}
      - run: .ci/run

  compose:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Build the image, and start the example
        working-directory: examples/compose
        run: |
          printf '%s\n' "POSTGRES_PASSWORD=$(openssl rand -hex 24)" "HANDFAST_SECRET_KEY=$(openssl rand -hex 32)" >.env
          docker compose up --build --wait || { docker compose logs; exit 1; }
          curl --fail --silent --show-error http://127.0.0.1:9292/ready http://127.0.0.1:9293/ready
