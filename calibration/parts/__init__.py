"""The parts of a calibration that are made alone: light, sharpness and size."""
