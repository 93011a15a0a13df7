# Copy to .github/workflows/, and set the variable LABCTL_GIT to labctl's repository.
on: push
jobs:
  labs:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      LABCTL_GIT: ${{ vars.LABCTL_GIT }}
      SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && cargo +stable install --locked --git "$LABCTL_GIT" labctl
      - run: labctl test labs/ --runtime docker --shard "$SHARD" --junit out/junit.xml --pcap out
      - run: labctl explore --seeds 4000 --shard "$SHARD" --out out
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: labs-${{ matrix.shard }}
          path: out
