"""The printgauge command."""
