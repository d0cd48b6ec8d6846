"""Writes what tests/fixtures keeps of this version, which every later one must still serve."""

import shutil
import socket
import sqlite3
import sys
import tempfile
import tomllib
from contextlib import chdir, closing
from importlib.metadata import version
from pathlib import Path

from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.settings.model import LogSettings
from printgauge.daemon.shared.log import configure_log
from printgauge.store.backup import back_up
from printgauge.store.store import DATABASE_NAME, Store

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support import release_station
from support.fleet import deliver
from support.postgres import Postgres
from support.releases import FIXTURES, ROOT, fleet_dump, migration_digests
from support.surface import surface


def make_data_and_fleet(work: Path, target: Path) -> str:
    """Returns the fleet's tables, once the station has delivered."""
    (work / "config.toml").write_text(release_station.SETTINGS)
    settings = load_settings(work / "config.toml")
    with Store(settings.station.data_dir) as store, tempfile.TemporaryDirectory() as folder:
        release_station.fill(settings, store, work)
        server = Postgres(folder)
        try:
            server.start()
            deliver(store, url := server.new_database(), settings.station.name)
            dump = fleet_dump(url)
        finally:
            server.stop()
        store.database.set_fact("held_under", None)  # it names the temporary folder
        back_up(store, target)
    with closing(sqlite3.connect(target / DATABASE_NAME)) as database:
        database.execute("VACUUM")
    return dump


def refuse_traces_of_this_machine(files: list[Path]) -> None:
    paths = [f"{each}/" for each in (tempfile.gettempdir(), ROOT, Path.home(), sys.prefix)]
    for file in files:
        for trace in (*paths, f'"{socket.gethostname()}"'):
            if trace.encode() in file.read_bytes():
                raise SystemExit(f"{file} holds {trace}; keep it out, and run this again")


def keep(release: str) -> None:
    data = FIXTURES / f"data-{release}"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        dump = make_data_and_fleet(Path(folder), Path(folder, "backup"))
        shutil.rmtree(data, ignore_errors=True)
        shutil.copytree("backup", data)
    texts = {
        FIXTURES / f"fleet-{release}.sql": dump.splitlines(),
        FIXTURES / f"migrations-{release}.txt": migration_digests(),
        FIXTURES / f"surface-{release}.txt": surface(),
    }
    for file, lines in texts.items():
        file.write_text("".join(f"{each}\n" for each in lines), "utf-8")
    refuse_traces_of_this_machine([*texts, *filter(Path.is_file, data.rglob("*"))])
    print(f"Kept release {release} in {FIXTURES}.")


if __name__ == "__main__":
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    if version("printgauge") != wanted:
        raise SystemExit(f"printgauge {version('printgauge')} is installed; install {wanted} first")
    configure_log(LogSettings(level="error"))
    keep(wanted)
