"""Scanners through Windows Image Acquisition."""
