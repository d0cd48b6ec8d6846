"""The scanner and the measuring process, as workers use them."""
