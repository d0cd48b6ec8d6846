"""Every setting, and the file that holds them."""
