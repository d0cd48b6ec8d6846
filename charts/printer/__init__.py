"""The test page, which any printer prints and which needs no other reference."""
