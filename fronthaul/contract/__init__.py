"""What comes in and what goes out: requests, results, settings, and their arrays, checks and limits."""
