"""Outside programs that some tests need. .ci/run installs them all."""

import os
import shutil

import pytest


def program(*names):
    """The path of the first that is installed. With none, the test is skipped, except in CI."""
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    if found := next(filter(None, (shutil.which(name, path=path) for name in names)), None):
        return found
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    stop(f"This test needs {names[0]}. .ci/run shows how it is installed.")
