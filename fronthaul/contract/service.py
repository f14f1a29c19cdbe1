"""What a service and its clients agree on. It imports nothing, so the command line can start quickly."""

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000
DEFAULT_URL = f"http://{DEFAULT_HOST}:{DEFAULT_PORT}"
URL_VARIABLE = "FRONTHAUL_URL"
API_KEY_VARIABLE = "FRONTHAUL_API_KEY"

MOST_BATCH_ITEMS = 1000
MOST_PAGE_SIZE = 500

#: A reply repeats this header of its request. It is not `X-Request-Id`, which proxies overwrite.
REQUEST_ID = "Fronthaul-Request-Id"
