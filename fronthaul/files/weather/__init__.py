"""Weather records in CSV."""
