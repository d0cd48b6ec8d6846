"""A page against its reference: where it lies, its regions, and its defects."""
