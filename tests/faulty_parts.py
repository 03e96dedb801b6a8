"""Parts that go wrong, as a researcher's own might."""

import os
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Trap:
    """A mutation that changes nothing. While the file `switch` exists, it acts on one instance."""

    switch: str
    action: str
    instance: str = "demo_13"

    def mutate(self, search, children, parents):
        if search.project.instance.name == self.instance and Path(self.switch).exists():
            if self.action == "raise":
                raise ZeroDivisionError("a bug in the part")
            if self.action == "crash":
                os._exit(3)
            Path(f"{self.switch}.{os.getpid()}").touch()
            while Path(self.switch).exists():
                time.sleep(0.02)
        return children
