#!/usr/bin/env bash
# Installs what the interop suite needs: Debian packages system-wide, Maven and npm packages in interop/.cache.
# Run it as root or with sudo at hand. A second run does only what has changed.
set -euo pipefail
cd "$(dirname "$0")"
cache=$PWD/.cache
mkdir -p "$cache"

debian_packages=(
  caddy chromium curl fonts-dejavu-core haproxy iproute2 ldap-utils libjetty9-java libjolokia-core-java
  libtomcat10-embed-java libtomcat10-java nginx prometheus samba-ad-dc samba-ad-provision slapd
)
command -v javac >/dev/null || debian_packages+=(openjdk-17-jdk-headless)
command -v mvn >/dev/null || debian_packages+=(maven)
command -v npm >/dev/null || debian_packages+=(nodejs npm)

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

install_debian() (
  missing=()
  for package in "${debian_packages[@]}"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0

  # Debian starts a server as it installs it, unless policy-rc.d says no. One that is already there is left in charge.
  if [ ! -e /usr/sbin/policy-rc.d ]; then
    trap 'as_root rm -f /usr/sbin/policy-rc.d' EXIT
    printf '#!/bin/sh\nexit 101\n' | as_root install -m 755 /dev/stdin /usr/sbin/policy-rc.d
  fi
  echo "fetch: installing ${missing[*]}"
  as_root apt-get -qq -o DPkg::Lock::Timeout=600 update
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq -o DPkg::Lock::Timeout=600 install -y --no-install-recommends "${missing[@]}" >"$cache/apt.log" ||
    { cat "$cache/apt.log"; return 1; }
)

# refresh NAME COMMAND FILE... runs COMMAND in a new .cache/NAME that holds the FILEs, unless it has run on the same ones.
refresh() (
  name=$1 command=$2
  shift 2
  stamp=$(cat "$@" | sha256sum)
  [ "$(cat "$cache/$name/.stamp" 2>/dev/null)" != "$stamp" ] || return 0
  echo "fetch: $name"
  rm -rf "${cache:?}/$name"
  mkdir "$cache/$name"
  cp "$@" "$cache/$name"
  cd "$cache/$name"
  "$command"
  echo "$stamp" >.stamp
)

maven_artifacts() { mvn --batch-mode --quiet initialize; }
npm_packages() { npm ci --ignore-scripts --no-audit --no-fund --prefer-offline --loglevel=error; }
hawtio_bundle() {
  npm_packages
  node_modules/.bin/esbuild main.mjs --bundle --minify --outdir=dist --log-level=error \
    --define:process.env.NODE_ENV='"production"' --loader:.{woff2,ttf,svg}=file
  rm -rf node_modules # half a gigabyte
}

install_debian

refresh maven maven_artifacts testdata/pom.xml &
maven=$!
refresh npm npm_packages testdata/package.json testdata/package-lock.json
refresh hawtio hawtio_bundle testdata/hawtio/{package.json,package-lock.json,main.mjs}
wait $maven

# Node looks for packages in the folders above a script.
ln -sfn ../.cache/npm/node_modules testdata/node_modules
echo "fetch: ready"
