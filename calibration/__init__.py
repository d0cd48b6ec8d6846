"""OECF, MTF, repeatability and conformance."""
