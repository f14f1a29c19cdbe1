"""The HTTP service: its routes, and what they share."""
