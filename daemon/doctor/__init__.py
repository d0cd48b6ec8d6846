"""Looking over a station and its scanner."""
