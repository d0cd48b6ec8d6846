"""The worker that takes files from watch folders."""
