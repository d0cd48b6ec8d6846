"""A real PostgreSQL of the tests' own: on loopback, in a temporary folder, with a password."""

import os
import shutil
import signal
import socket
import subprocess
import uuid
from pathlib import Path

from .station import until

PASSWORD = "tin-kettle-47"


def find_programs():
    """The folder of `initdb`, which Debian keeps off the path; or None."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return found and Path(found).resolve().parent


class Postgres:
    def __init__(self, folder, *, syncs=False):
        self._folder, self._programs, self._syncs = Path(folder), find_programs(), syncs
        self._process, self._as = None, {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(folder, "nobody")
            self._as |= {"user": "nobody", "group": 65534, "extra_groups": []}
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        (self._folder / "password").write_text(PASSWORD)
        (self._folder / "password").chmod(0o644)
        flags = "-D data -U lab --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync"
        initdb = [self._programs / "initdb", *flags.split()]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **self._as)

    def start(self):
        if self._process:
            return
        settings = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": "",
            "fsync": "on" if self._syncs else "off",
            "timezone": "Asia/Tokyo",  # so that a time which loses its zone is noticed
        }
        line = [self._programs / "postgres", "-D", "data"]
        line += [f"--{name}={value}" for name, value in settings.items()]
        with (self._folder / "log").open("ab") as log:
            self._process = subprocess.Popen(line, stderr=log, **self._as)
        until(self._is_ready)

    def stop(self):
        if self._process:
            self._process.send_signal(signal.SIGINT)
            self._process.wait()
            self._process = None

    def new_database(self):
        name = f"fleet_{uuid.uuid4().hex}"
        self.sql(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)

    def url(self, database):
        return f"postgresql://lab:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    @staticmethod
    def sql(url, query):
        import psycopg

        with psycopg.connect(url, autocommit=True) as connection:
            cursor = connection.execute(query)
            return cursor.fetchall() if cursor.description else None

    def _is_ready(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        line = [self._programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self.port)]
        return subprocess.run(line, check=False).returncode == 0
