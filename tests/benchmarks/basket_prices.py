"""Write tests/data/basket_prices.json. Usage: python -m tests.benchmarks.basket_prices"""

import json

import numpy as np

import msbs_core as ms

from .quantlib import npv
from .timing import ROOT


def case(seed):
    rng, s = np.random.default_rng([seed, 21]), 3 + seed % 4

    def drawn(low, high, size=None):
        return np.round(rng.uniform(low, high, size), 2).tolist()

    market = {"rate": drawn(0, 0.08), "vol": drawn(0.1, 0.4, s), "corr": drawn(0.1, 0.8)}
    market["dividend"] = drawn(0, 0.04, s)
    option = {
        "strike": 100,
        "maturity": [0.25, 1, 2][seed % 3],
        "weights": drawn(0.5 / s, 1.5 / s, s),
    }
    option["kind"], spot = ["call", "put"][seed // 4 % 2], drawn(80, 120, s)
    rough, value = (
        npv(ms.Market(**market), ms.Basket(**option), spot, "choi", k) for k in (20, 30)
    )
    found = {"value": round(value, 9), "uncertainty": float(f"{abs(value - rough):.0e}")}
    return {"market": market, "option": option, "spot": spot} | found


if __name__ == "__main__":
    rows = ",\n".join(json.dumps(case(seed)) for seed in range(12))
    (ROOT / "tests/data/basket_prices.json").write_text(f"[\n{rows}\n]\n")
