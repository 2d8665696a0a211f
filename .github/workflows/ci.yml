name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  # Everything, on the one system whose runtimes and browsers `test:runtimes` can install.
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - run: bash .ci/run

  systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest, ubuntu-24.04-arm]
        node: [22, 24, 26]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci --no-audit --no-fund
      - run: npm test
      - run: npm run test:tools
      - run: npm run test:stress
      # The soak is what meets a real ARM processor's weaker memory order.
      - run: node test/stress/cli.js --minutes 1
      - run: npm run test:package
