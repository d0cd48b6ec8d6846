"""Setting a document as HTML or PDF."""
