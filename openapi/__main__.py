"""Prints the OpenAPI document. `make openapi` saves it, and a test fails if the saved one is stale."""

import json

from app.http.application import create_app
from app.settings import Settings

print(json.dumps(create_app(Settings()).openapi(), indent=2))
