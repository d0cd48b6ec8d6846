import pytest


@pytest.fixture
def sane_config(tmp_path, monkeypatch):
    """Makes a private folder of SANE's settings, and puts it in force."""
    # With no bus there is no Avahi, so nothing announces or looks for other machines.
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    for name in ("SANE_NET_HOSTS", "SANE_AIRSCAN_DEVICE"):
        monkeypatch.delenv(name, raising=False)

    def use(backend, **files):
        folder = tmp_path / f"sane-{backend}"
        folder.mkdir(exist_ok=True)
        for name, text in {"dll": backend, **files}.items():
            (folder / f"{name}.conf").write_text(f"{text}\n")
        monkeypatch.setenv("SANE_CONFIG_DIR", str(folder))

    return use
