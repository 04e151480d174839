#!/usr/bin/env bash
# Runs the store's tests and a launch on the git of a newer Debian suite, with refs in files and then in a reftable.
# That git is unpacked under .cache/ with its own libraries. Nothing is installed on the machine.
#   npm run test:current-git              Debian unstable
#   npm run test:current-git -- trixie    another suite
set -euo pipefail
cd "$(dirname "$0")/.."

suite=${1:-sid}
home=$PWD/.cache/git-$suite
root=$home/root

download() {
  local mirror
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  if [ -z "$mirror" ]; then
    echo "This needs Debian, with its package lists in place. Run: apt-get update" >&2
    exit 1
  fi
  mkdir -p "$home"/{lists/partial,archives/partial,none}
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$home/sources.list"
  # With an empty list of installed packages, apt downloads every library that git needs.
  : >"$home/status"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$home/sources.list" -o "Dir::Etc::SourceParts=$home/none"
    -o "Dir::State::Lists=$home/lists" -o "Dir::State::Status=$home/status" -o "Dir::Cache=$home"
    -o Debug::NoLocking=true -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update
  "${apt[@]}" install --yes --download-only --no-install-recommends git patchelf
}

# Its programs need a newer C library than the machine's, so they are pointed at the one that came with them.
unpack() {
  local package loader libraries program
  for package in "$home"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
  loader=$(find "$root/usr/lib" -type f -name 'ld-linux*' -print -quit)
  libraries=$(dirname "$loader")
  while read -r program; do
    [ "$(head -c 4 "$program" | tail -c 3)" = ELF ] || continue
    "$loader" --library-path "$libraries" "$root/usr/bin/patchelf" \
      --set-interpreter "$loader" --force-rpath --set-rpath "$libraries" "$program"
  done < <(find "$root/usr/bin/git" "$root/usr/lib/git-core" -type f)
}

if [ ! -e "$home/unpacked" ]; then
  rm -rf "$root"
  download
  unpack
  touch "$home/unpacked"
fi

# The tests hand git nothing of this environment but the PATH, so a wrapper carries the settings.
for format in files reftable; do
  mkdir -p "$home/$format"
  cat >"$home/$format/git" <<WRAPPER
#!/bin/sh
export GIT_EXEC_PATH='$root/usr/lib/git-core' GIT_TEMPLATE_DIR='$root/usr/share/git-core/templates'
export GIT_DEFAULT_REF_FORMAT=$format
exec '$root/usr/bin/git' "\$@"
WRAPPER
  chmod +x "$home/$format/git"
done

failed=0
for format in files reftable; do
  echo "--- $("$home/$format/git" --version), ref format $format"
  PATH=$home/$format:$PATH npx vitest run --project main --project stress \
    test/store/ test/tracker/doctor test/launcher/launch.test.ts stress/repository-shapes || failed=1
done
exit $failed
