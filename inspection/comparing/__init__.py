"""Flagging what differs between a scan and the reference laid over it."""
