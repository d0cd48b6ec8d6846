"""Scanners behind one protocol."""
