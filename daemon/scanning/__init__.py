"""The worker that uses the scanner."""
