"""Our chart for calibration and conformance."""
