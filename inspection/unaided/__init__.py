"""With no reference: what is unlikely to be design."""
