"""Faults and odd but healthy situations, caused for real on a throw-away server."""
