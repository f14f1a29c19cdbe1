"""The studies that find the least capacity for a target."""
