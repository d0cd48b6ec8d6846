"""The unit, its user and its first settings, which `printgauge init --systemd` writes out."""
