# shellcheck shell=bash
# A throwaway server: a private copy of the PostgreSQL installation with the extension in it, a cluster
# that listens on a private socket only, and their removal when the script ends.

# shellcheck source=scripts/lib/packages.sh
source "$(dirname "${BASH_SOURCE[0]}")/packages.sh"

# Nothing of the caller's may steer a client to another server, or a nested make.
while read -r variable; do
  [[ $variable == PG_CONFIG ]] || unset "$variable"
done < <(compgen -e PG)
unset MAKEFLAGS MAKELEVEL MFLAGS

# PostgreSQL refuses to run as root.
as_server_user() {
  if ((EUID == 0)); then
    setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env HOME="$run" "$@"
  else
    "$@"
  fi
}

# run_make ARGUMENT...: make in the build folder of this PostgreSQL version.
run_make() {
  make -s -j"$(nproc)" -C "$build" -f ../../Makefile PG_CONFIG="$PG_CONFIG" WERROR="${WERROR:-}" "$@"
}

# build_extension [TARGET...]
build_extension() {
  need_packages g++ make
  need_postgres
  build=$root/build/pg$("$PG_CONFIG" --version | awk '{ print $2 }')${WERROR:+-strict}
  mkdir -p "$build"
  say "building for $("$PG_CONFIG" --version)"
  run_make all "$@"
}

remove_scratch() {
  trap '' INT TERM HUP
  local pid_file
  while read -r pid_file; do
    (cd / && as_server_user "$bindir/pg_ctl" stop -s -m immediate -D "${pid_file%/*}") 2>/dev/null || true
  done < <(find "$run" -name postmaster.pid 2>/dev/null)
  rm -rf "$scratch"
}

# PostgreSQL finds its files relative to its executables, so a copy of the tree is an installation of its own.
stage_installation() {
  umask 022
  # Not TMPDIR: the server's user must reach the folder, and a socket's path must be short.
  scratch=$(mktemp -d /tmp/bitemporal.XXXXXX)
  run=$scratch/run
  local stage=$scratch/install option folder
  bindir=$stage$("$PG_CONFIG" --bindir)
  trap remove_scratch EXIT
  trap 'exit 130' INT
  trap 'exit 143' TERM HUP

  for option in --bindir --pkglibdir --sharedir; do
    folder=$("$PG_CONFIG" "$option")
    mkdir -p "$stage$folder"
    tar -C "$folder" --exclude=bitcode --exclude=man -chf - . | tar -C "$stage$folder" -xf -
  done
  mkdir "$scratch/lib" "$run"
  cp -L "$("$PG_CONFIG" --libdir)"/libpq.so.5 "$scratch/lib"
  run_make install DESTDIR="$stage" >/dev/null
  chmod -R a+rX "$scratch"
  chmod 700 "$run"
  ((EUID != 0)) || chown nobody "$run"
  export PATH=$bindir:$PATH LD_LIBRARY_PATH=$scratch/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

# Lines for postgresql.conf, to which a script may add.
settings=("timezone = 'UTC'" "fsync = off" "max_prepared_transactions = 10")

# Afterwards psql and libpq connect to it.
start_server() {
  say "starting a throwaway server"
  (
    cd "$scratch" || exit
    as_server_user env LC_ALL=C initdb -D "$run/data" -U postgres -A trust -E UTF8 --no-sync >/dev/null
    printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$run'" "port = 5432" "${settings[@]}" \
      >>"$run/data/postgresql.conf"
    as_server_user pg_ctl start -s -w -p "${server_program:-$bindir/postgres}" -D "$run/data" -l "$run/server.log" ||
      die "the server did not start: $(cat "$run/server.log")"
  )
  export PGHOST=$run PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
}
