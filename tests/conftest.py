import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def interruptible():
    """A shell makes its background jobs ignore Ctrl-C, which some tests send to themselves."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
