"""Guess the Ishigami function at a quadratic loss, so that an EVPPI is a first-order variance."""

from pathlib import Path

import numpy as np

from uqpipe import CostModel, Domain, Input, Kind

TRUTH = {"a": (1 + np.pi**4 / 50) ** 2 / 2, "b": 49 / 8, "c": 0.0}


class Guess(CostModel):
    uses_lifetime = False
    inputs = [Input(name, "an angle", Kind.NUMBER, Domain(-4, 4)) for name in "abc"]

    def cost_rate(self, x, T):
        return (T - 20 - np.sin(x["a"]) * (1 + x["c"] ** 4 / 10) - 7 * np.sin(x["b"]) ** 2) ** 2


def write_study(folder):
    angle = f'{{ dist = "uniform", low = {-np.pi}, high = {np.pi} }}'
    lines = [f"model = '{__file__}:Guess'", "policy.T = { min = 5, max = 45 }"]
    path = Path(folder, "ishigami.toml")
    path.write_text("\n".join(lines + [f"inputs.{name} = {angle}" for name in TRUTH]))
    return path
