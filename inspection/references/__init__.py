"""Reading artwork and approved sheets, and what is worked out from each once."""
