"""Inputs and outputs that mean the same in every model."""

from uqpipe.core.quantities import POSITIVE, UNIT_INTERVAL, Input, Kind, Output

Ci = Input("Ci", "cost of a test", Kind.MONEY)
Cr = Input("Cr", "cost of a repair", Kind.MONEY)
Co = Input("Co", "cost of a planned replacement", Kind.MONEY)
Cf = Input(
    "Cf", "cost of a failure in service: all of it, with the replacement", Kind.MONEY, POSITIVE
)
Cp = Input("Cp", "loss per unit of downtime", Kind.MONEY_RATE)
p = Input("p", "chance that downtime causes that loss", Kind.PROBABILITY, UNIT_INTERVAL, 1)
Ti = Input("Ti", "duration of a test", Kind.TIME, default=0)
Tr = Input("Tr", "duration of a repair", Kind.TIME, default=0)
Ca = Input("Ca", "cost of an accident", Kind.MONEY, default=0)
demand_rate = Input("demand_rate", "demands per unit of time", Kind.RATE, default=0)

COST_RATE = Output("cost_rate", "cost rate", Kind.MONEY_RATE, "long-run cost per unit of time")
PFD = Output(
    "pfd",
    "average PFD",
    Kind.PROBABILITY,
    "probability of failure on demand: share of service time spent failed unnoticed",
)
PFD_WORST = Output(
    "pfd_worst",
    "worst-interval PFD",
    Kind.PROBABILITY,
    "the same share, within the worst test interval",
)
PFD_PEAK = Output(
    "pfd_peak",
    "peak PFD",
    Kind.PROBABILITY,
    "chance of being failed at the worst moment, just before a test",
)
TEST_INTERVAL = Output("T_opt", "test interval", Kind.TIME, "time in service between two tests")
