"""The ISO/IEC 24790 attributes, and the finding and sampling of their regions."""
