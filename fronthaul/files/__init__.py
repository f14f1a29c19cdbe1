"""Channel files as users have them, in; results in the format they want, out."""
