"""The worker that measures stored scans."""
