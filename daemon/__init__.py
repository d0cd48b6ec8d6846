"""The station: settings, queue, watch folder and workers."""
