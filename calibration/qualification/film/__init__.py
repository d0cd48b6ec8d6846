"""Qualifying a radiographic film digitiser (ISO 14096-1)."""
