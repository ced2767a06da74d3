# Sourced by .ci/run. Where no server is named, it uses a local one, and installs and starts that if need be.
# That takes root on Debian; elsewhere, set TEST_POSTGRES_URL and TEST_MARIADB_URL.

install_package() {
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$1"
}

wait_for() {
  for _ in $(seq 60); do
    "$@" >/dev/null 2>&1 && return
    sleep 1
  done
  echo "No answer after 60 seconds from: $*" >&2
  return 1
}

if [ -z "${TEST_POSTGRES_URL:-}" ]; then
  command -v pg_ctlcluster >/dev/null || install_package postgresql
  pg_isready -q -h 127.0.0.1 || pg_ctlcluster --skip-systemctl-redirect "$(ls /etc/postgresql | tail -n 1)" main start
  wait_for pg_isready -h 127.0.0.1
  export TEST_POSTGRES_URL=postgresql://postgres@127.0.0.1:5432/postgres
  if ! psql -w "$TEST_POSTGRES_URL" -c '' 2>/dev/null; then
    su postgres -c "psql -qc 'DROP ROLE IF EXISTS friendly_id' -c \"CREATE ROLE friendly_id SUPERUSER LOGIN PASSWORD 'friendly_id'\""
    TEST_POSTGRES_URL=postgresql://friendly_id:friendly_id@127.0.0.1:5432/postgres
  fi
fi

if [ -z "${TEST_MARIADB_URL:-}" ]; then
  [ -x /usr/sbin/mariadbd ] || install_package mariadb-server
  if ! mariadb-admin ping >/dev/null 2>&1; then
    install -d -o mysql /run/mysqld
    start-stop-daemon --start --oknodo --background --exec /usr/sbin/mariadbd
  fi
  wait_for mariadb-admin ping
  export TEST_MARIADB_URL=mysql://root@127.0.0.1:3306/mysql
  if ! mariadb --protocol=tcp -h 127.0.0.1 -u root -e 'SELECT 1' >/dev/null 2>&1; then
    mariadb -e "CREATE USER IF NOT EXISTS friendly_id@localhost IDENTIFIED BY 'friendly_id'; GRANT ALL ON *.* TO friendly_id@localhost"
    TEST_MARIADB_URL=mysql://friendly_id:friendly_id@127.0.0.1:3306/mysql
  fi
fi
