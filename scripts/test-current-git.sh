#!/usr/bin/env bash
# Runs the store's tests and a launch on a newer git, with refs in files and then in a reftable.
#   npm run test:current-git                 the version below
#   npm run test:current-git -- 2.51 2.52    others, from 2.47 on
set -euo pipefail
cd "$(dirname "$0")/.."

failed=0
for version in "${@:-2.56}"; do
  commands=$(bash scripts/conda-forge.sh git "$version")
  for format in files reftable; do
    # The tests hand git nothing of this environment but the PATH, so a wrapper carries the setting.
    wrapper=$(dirname "$commands")/refs-in-$format
    mkdir -p "$wrapper"
    printf '#!/bin/sh\nGIT_DEFAULT_REF_FORMAT=%s exec "%s/git" "$@"\n' $format "$commands" >"$wrapper/git"
    chmod +x "$wrapper/git"

    echo "--- $("$wrapper/git" --version), ref format $format"
    PATH=$wrapper:$PATH npx vitest run --project main --project stress \
      test/store/ test/tracker/doctor test/launcher/launch.test.ts stress/repository-shapes || failed=1
  done
done
exit $failed
