"""Write tests/data/heston_prices.json. Usage: python -m tests.benchmarks.heston_prices"""

import json

import numpy as np

from .quantlib import heston
from .timing import ROOT

RANGES = {
    "r": (0, 0.08),
    "V0": (0.01, 0.16),
    "kappa": (0.5, 4),
    "theta": (0.02, 0.12),
    "sigma": (0.15, 0.9),
    "rho": (-0.85, 0.3),
}
SPOTS = [95.0, 100.0, 105.0]


def case(seed):
    rng = np.random.default_rng(seed)
    terms = {name: round(rng.uniform(*span), 3) for name, span in RANGES.items()}
    terms |= {"K": 100.0, "T": float(rng.choice([0.25, 0.5, 1, 2]))}
    return {"terms": terms, "spots": SPOTS, "values": [heston(spot, terms) for spot in SPOTS]}


if __name__ == "__main__":
    rows = ",\n".join(json.dumps(case(seed)) for seed in range(10))
    (ROOT / "tests/data/heston_prices.json").write_text(f"[\n{rows}\n]\n")
