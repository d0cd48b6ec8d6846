"""Text, tables and TOML, as people save them."""
