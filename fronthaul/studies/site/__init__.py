"""The study `availability`: a network under its site's own weather."""
