#!/usr/bin/env bash
# Installs one version of a program from conda-forge under .cache/, once, and prints the folder of its commands.
#   scripts/conda-forge.sh nodejs 22.22.3
set -euo pipefail
cd "$(dirname "$0")/.."

prefix=$PWD/.cache/$1-$2
if [ ! -e "$prefix/installed" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba on the PATH, to install $1 $2. See https://mamba.readthedocs.io/" >&2
    exit 1
  fi
  rm -rf "$prefix"
  micromamba create --yes --prefix "$prefix" --override-channels --channel conda-forge "$1=$2" >&2
  touch "$prefix/installed"
fi
echo "$prefix/bin"
