# Sourced by .ci/run. Starts a throw-away server for each database that no variable names, on a free port of the
# loopback interface, and stops and deletes them all on exit. PostgreSQL and MariaDB are Debian's, and installing them
# takes root. MySQL, PostgreSQL 18 and Node 24 come from conda-forge, which takes `micromamba`.

scratch=$(mktemp -d /tmp/friendly-id-ci.XXXXXX)
chmod 755 "$scratch"
servers=()

stop_servers() {
  # PostgreSQL takes SIGQUIT as "stop now", and MySQL and MariaDB take it as "shut down".
  for pid in "${servers[@]}"; do kill -QUIT "$pid" 2>/dev/null || true; done
  for pid in "${servers[@]}"; do wait "$pid" 2>/dev/null || true; done
  rm -rf "$scratch"
}
trap stop_servers EXIT
trap 'exit 130' INT TERM

from_debian() {
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# from_conda NAME PACKAGE... installs into $scratch/NAME.
from_conda() {
  if ! command -v micromamba >/dev/null; then
    echo "Installing ${*:2} takes micromamba. See https://mamba.readthedocs.io" >&2
    return 1
  fi
  micromamba create -q -y -p "$scratch/$1" --override-channels -c conda-forge "${@:2}"
}

# No server runs as root.
as_owner=()
[ "$(id -u)" != 0 ] || as_owner=(setpriv --reuid=nobody --regid=nogroup --clear-groups)

# Sets $home, $port and $password for a new server.
prepare() {
  home=$(mktemp -d "$scratch/server.XXXXXX")
  port=$(node -e "const s = net.createServer().listen(0, '127.0.0.1', () => s.close(console.log(String(s.address().port))))")
  password=$(node -p "crypto.randomUUID()")
  [ "$(id -u)" != 0 ] || chown nobody "$home"
}

# start TEXT COMMAND... runs a server until its log has TEXT.
start() {
  (cd "$home" && exec "${as_owner[@]}" "${@:2}") >"$home/log" 2>&1 &
  servers+=($!)
  for _ in $(seq 300); do
    grep -q "$1" "$home/log" && return
    kill -0 $! 2>/dev/null || break
    sleep 0.2
  done
  cat "$home/log" >&2
  return 1
}

# start_postgres VARIABLE DIRECTORY
start_postgres() {
  prepare
  echo "$password" >"$home/password"
  (cd "$home" && "${as_owner[@]}" "$2/initdb" -D data -U postgres -A password --pwfile=password -E UTF8 --locale=C.UTF-8 -N >/dev/null)
  start 'ready to accept connections' "$2/postgres" -D data -h 127.0.0.1 -p "$port" -k '' -F -N 300
  export "$1=postgresql://postgres:$password@127.0.0.1:$port/postgres"
}

# start_mysql VARIABLE SERVER OPTION... takes over the data in $home.
start_mysql() {
  echo "CREATE USER tester@'127.0.0.1' IDENTIFIED BY '$password';
    GRANT ALL ON *.* TO tester@'127.0.0.1';
    DROP USER IF EXISTS root@localhost;" >"$home/init.sql"
  start "ready for connections" "$2" --no-defaults --datadir="$home/data" --init-file="$home/init.sql" \
    --bind-address=127.0.0.1 --port="$port" --socket="$home/socket" --skip-name-resolve --skip-log-bin \
    --character-set-server=utf8mb4 --max-connections=500 --innodb-flush-log-at-trx-commit=0 "${@:3}"
  export "$1=mysql://tester:$password@127.0.0.1:$port/mysql"
}

if [ -z "${TEST_POSTGRES_URL:-}" ]; then
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || from_debian postgresql
  start_postgres TEST_POSTGRES_URL "$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)"
fi

if [ -z "${TEST_MARIADB_URL:-}" ]; then
  [ -x /usr/sbin/mariadbd ] || from_debian mariadb-server
  prepare
  (cd "$home" && "${as_owner[@]}" mariadb-install-db --no-defaults --datadir="$home/data" --auth-root-authentication-method=socket --skip-test-db >/dev/null)
  start_mysql TEST_MARIADB_URL /usr/sbin/mariadbd
fi

if [ -z "${TEST_MYSQL_URL:-}" ]; then
  from_conda mysql mysql-server=8.4
  prepare
  "${as_owner[@]}" "$scratch/mysql/bin/mysqld" --no-defaults --datadir="$home/data" --initialize-insecure 2>"$home/log"
  start_mysql TEST_MYSQL_URL "$scratch/mysql/bin/mysqld" --mysqlx=OFF
fi

from_conda newest postgresql=18 nodejs=24
start_postgres NEWEST_POSTGRES_URL "$scratch/newest/bin"
newest_node="$scratch/newest/bin"
