"""Our target for document scanners (ISO 12653-2)."""
