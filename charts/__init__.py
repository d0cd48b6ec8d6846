"""Layout files, drawing charts, and registering a scan to a layout."""
