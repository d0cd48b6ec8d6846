"""One module for each thing that a check lays on the glass."""
