"""Qualifying a document scanner (ISO 12653-2)."""
