"""Calls a fronthaul service, with the arguments and the result types of the library."""

from fronthaul.client.clients import AsyncClient, Client
from fronthaul.client.replies import Job

__all__ = ["AsyncClient", "Client", "Job"]
