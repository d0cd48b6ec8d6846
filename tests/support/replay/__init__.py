"""A stand-in for any SANE device, built from what `scanimage -A` prints of it."""
