name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 90
    steps:
      - name: Install git and the CUDA compiler
        run: |
          apt-get update -qq
          apt-get install -qq --no-install-recommends ca-certificates curl git
          curl -fsSLO https://developer.download.nvidia.com/compute/cuda/repos/debian12/x86_64/cuda-keyring_1.1-1_all.deb
          dpkg -i cuda-keyring_1.1-1_all.deb
          apt-get update -qq
          apt-get install -qq --no-install-recommends cuda-minimal-build-13-0 libcurand-dev-13-0
          ln -sfn /usr/local/cuda-13.0 /usr/local/cuda
          git config --global --add safe.directory '*'
      - uses: actions/checkout@v4
      - run: .ci/run
