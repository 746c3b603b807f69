"""An example of a user's own model. own_model.toml uses it."""

from uqpipe import CostModel, Input, Kind


class MinimalRepair(CostModel):
    """The unit is replaced every T. Each failure in between is repaired at once, as old."""

    T = "replacement interval"
    inputs = [
        Input("Co", "cost of a replacement", Kind.MONEY),
        Input("Cr", "cost of a repair", Kind.MONEY),
    ]
    assumptions = ["Repairs and replacements take no time."]

    def cost_rate(self, x, T):
        # x["Co"] and T are NumPy arrays, with one element for each draw.
        failures = self.lifetime.cumulative_hazard(x, T)
        return (x["Co"] + x["Cr"] * failures) / T
