"""HTTP routes, the web console, the command line and the process supervisor."""
