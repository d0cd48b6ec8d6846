"""Colour from spectra (ISO 11664-3), and the exports of the instruments that read them."""
