"""Scans, files, units, tone curves and filters, with no knowledge of any standard."""
