"""A station's data folder: its database, queue, scans, lots and backup."""
