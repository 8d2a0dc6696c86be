"""The one way in which the Python programs are timed."""

import time


class Clock:
    """Adds up the CPU seconds spent inside its `with` blocks."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def start(self) -> None:
        self._began = time.process_time()

    def stop(self, *_: object) -> None:
        self.seconds += time.process_time() - self._began

    __enter__, __exit__ = start, stop
