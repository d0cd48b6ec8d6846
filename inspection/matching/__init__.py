"""Which reference a scan shows, and where each of its points lies."""
