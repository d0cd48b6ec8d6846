"""Finding what is where on a page, with no help from a person."""
