"""Scanners through SANE."""
