"""A decision with a closed form, as a user's own model: the cost rate is a·b/T + c·d·T.

With lognormal inputs of median 1, the best expected cost given any of them is a product of
lognormal moments.
"""

from collections.abc import Sequence

import numpy as np

from uqpipe import CostModel, Input

NAMES = ("a", "b", "c", "d")


class LotSize(CostModel):
    uses_lifetime = False
    inputs = [Input(name, name) for name in (*NAMES, "idle")]

    def cost_rate(self, x, T):
        return x["a"] * x["b"] / T + x["c"] * x["d"] * T


def study_text(factors: dict[str, float], ranks: dict[tuple[str, str], float]) -> str:
    lines = [f"model = '{__file__}:LotSize'", "policy.T = {min=1e-3, max=1e3}", "[inputs]"]
    for name, factor in (factors | {"idle": 2}).items():
        lines.append(f"{name} = {{dist='lognormal', median=1, error_factor={factor}}}")
    for pair, rank in ranks.items():
        lines.append(f"[[correlations]]\ninputs = {list(pair)}\nrank = {rank}")
    return "\n".join(lines)


def cost(
    factors: dict[str, float], ranks: dict[tuple[str, str], float], known: Sequence[str]
) -> float:
    """E[2·√(E[ab | known]·E[cd | known])], where `known` is independent of the other inputs."""
    sigma = np.log([factors[name] for name in NAMES]) / 1.6448536269514722
    rho = 2 * np.sin(np.pi / 6 * np.array([[ranks.get((j, k), 0) for k in NAMES] for j in NAMES]))
    covariance = np.outer(sigma, sigma) * (np.eye(4) + rho + rho.T)
    seen = np.isin(NAMES, known)
    ab, cd = np.array([[1, 1, 0, 0], [0, 0, 1, 1]]) * ~seen
    rest = (ab @ covariance @ ab + cd @ covariance @ cd) / 4
    return 2 * np.exp(rest + seen @ covariance @ seen / 8)
