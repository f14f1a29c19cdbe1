"""Starts, watches and stops the processes of `fronthaul serve` and `fronthaul worker`."""
