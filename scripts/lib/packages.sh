# shellcheck shell=bash
# Finds or fetches the Debian packages that a script needs.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# The folder of the public data sets that some tests and benchmarks read in place.
export BITEMPORAL_DATA=${BITEMPORAL_DATA:-$root/../shared/data}

say() { printf '== %s\n' "$*" >&2; }
die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

may_install() { ((EUID == 0)) || sudo -n true 2>/dev/null; }

apt_as_root() {
  local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@")
  ((EUID == 0)) || command=(sudo -n "${command[@]}")
  "${command[@]}" >/dev/null </dev/null
}

# A source that cannot be reached matters only if a package is then missing, which apt reports.
refresh_package_lists() {
  [[ -n ${lists_refreshed:-} ]] || apt_as_root update || true
  lists_refreshed=yes
}

ask_to_install() { die "packages are missing. As root, run: apt-get update && apt-get install $*"; }

# need_packages NAME...: installs those that are missing, or names them where it may not.
# Other systems than Debian's are taken to have them.
need_packages() {
  command -v dpkg-query >/dev/null || return 0
  local name missing=()
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  may_install || ask_to_install "${missing[@]}"
  say "installing ${missing[*]}"
  refresh_package_lists
  apt_as_root install -y --no-install-recommends "${missing[@]}"
}

# Whether a pg_config belongs to a server of version 15 or later, with its headers and libpq's.
is_complete_postgres() {
  [[ $("$1" --version 2>/dev/null) =~ ^PostgreSQL\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 15)) &&
    [[ -x $("$1" --bindir)/initdb && -f $("$1" --includedir-server)/postgres.h &&
      -f $("$1" --includedir)/libpq-fe.h ]]
}

# Installing PostgreSQL's packages would create a cluster, or upgrade and restart those that exist.
# So they are unpacked into the folder $1, and only the libraries that they use are installed.
unpack_postgres() {
  local target=$1 major libraries
  command -v apt-get >/dev/null ||
    die "found no PostgreSQL 15 or later with its server headers. Set PG_CONFIG to its pg_config."
  if may_install; then refresh_package_lists; fi
  major=$(apt-cache depends postgresql 2>/dev/null | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p') || true
  [[ -n $major ]] || ask_to_install postgresql postgresql-server-dev-all libpq-dev
  local packages=("postgresql-$major" "postgresql-client-$major" libpq5)
  mapfile -t libraries < <(apt-get -s install --no-install-recommends "${packages[@]}" |
    awk '$1 == "Inst" && $2 ~ /^(lib|tzdata)/ && $2 !~ /^libpq|-perl$/ { print $2 }')
  need_packages "${libraries[@]}"

  packages+=("postgresql-server-dev-$major" libpq-dev)
  say "unpacking ${packages[*]} into ${target#"$root"/}"
  rm -rf "$target" "$target.partial"
  mkdir -p "$target.partial"
  (
    cd "$target.partial" || exit
    apt-get -qq -o APT::Sandbox::User="$(id -un)" download "${packages[@]}" || ask_to_install "${packages[@]}"
    for archive in ./*.deb; do dpkg-deb -x "$archive" . && rm "$archive"; done
  )
  mv "$target.partial" "$target"
}

# Sets PG_CONFIG: the caller's choice, else a complete installation on this machine, else a private one.
need_postgres() {
  if [[ -n ${PG_CONFIG:-} ]]; then
    is_complete_postgres "$PG_CONFIG" ||
      die "$PG_CONFIG does not lead to PostgreSQL 15 or later with initdb, the server headers and libpq's."
    return
  fi
  local private=$root/build/postgres candidate
  for candidate in pg_config /usr/lib/postgresql/*/bin/pg_config "$private"/usr/lib/postgresql/*/bin/pg_config; do
    if is_complete_postgres "$candidate"; then
      PG_CONFIG=$("$candidate" --bindir)/pg_config
      return
    fi
  done
  unpack_postgres "$private"
  PG_CONFIG=$(echo "$private"/usr/lib/postgresql/*/bin/pg_config)
}
