"""Weather, and what it costs an optical link."""
