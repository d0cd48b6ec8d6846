"""One physical chart: its layout and its reference densities."""

import hashlib
import json
from dataclasses import dataclass

from .densities import Reference
from .layout import Layout


@dataclass(frozen=True)
class Chart:
    layout: Layout
    reference: Reference | None

    @property
    def fingerprint(self) -> str:
        """Changes with anything that would change a value read from the chart."""
        densities = self.reference.densities if self.reference else {}
        facts = [
            self.layout.model_dump(include={"fiducials", "regions"}, exclude_defaults=True),
            densities,
        ]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
