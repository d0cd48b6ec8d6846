"""Pages with known defects, and a model of a flatbed. Nothing here measures."""
