"""What the report says about `voting_group`. `used` names the extensions in the study."""

from collections.abc import Mapping, Set

from uqpipe.core.digits import plain
from uqpipe.models.base import CostModel
from uqpipe.models.overhaul.description import assumptions, prices
from uqpipe.models.overhaul.family import OverhaulDescription, which_test


class GroupDescription(OverhaulDescription):
    remark = 'Ci, Cr and Co are for one channel. policy.stagger is from 0 to 1, or "best".'
    source = (
        "Barroeta (2005) for each channel, and a beta-factor model of common cause for the group"
    )
    subject = "group"
    unfitted = ("common_cause",)
    refused = {
        "q": "a test that changes one channel's age has no clear effect on a common cause",
        "detection": "a missed failure would tie the channels' states together",
        "initial_failure": "it is open whether channels from one shop are stuck together or apart",
        "repair": "a renewal on failure would take a channel out of the group's schedule",
    }

    def __init__(self, model: CostModel) -> None:
        super().__init__(model)
        self.channels, self.needed = int(model.chosen["channels"]), int(model.chosen["needed"])
        if self.channels > 1:
            self.quoted = ("pfd", "common_cause_share")

    def arrangement(self) -> str:
        needed, channels = self.needed, self.channels
        how = f"at least {needed} of its {channels} channels {'work' if needed > 1 else 'works'}"
        said = (
            f"{needed}oo{channels}: the group protects while {how}. Costs are for the whole group."
        )
        return said * (channels > 1)

    def settings(self) -> str:
        if self.channels == 1:
            return ""
        value = self.model.settings["stagger"] or 0.0
        named = {0.0: "together", 1.0: "evenly staggered"}
        return named.get(value, f"with a stagger of {plain(value)}")

    def instruction(self, interval: str, N: int) -> str:
        if self.channels == 1:
            return f"Test every {interval}, and overhaul at {which_test(N)}"
        how = self.settings()
        return f"Test each channel every {interval}, {how}, and overhaul it at {which_test(N)}"

    def cautions(self, x: Mapping[str, float]) -> list[str]:
        found = super().cautions(x)
        if self.needed < self.channels and not x["common_cause"]:
            found.append(
                "common_cause is 0, which no real group achieves, and a few percent can dominate a "
                "redundant group's PFD. Give it a value or a distribution."
            )
        return found

    def optimistic(self, x: Mapping[str, float]) -> list[str]:
        independent = self.needed < self.channels and not x["common_cause"]
        return ["channels never fail together"] * independent + super().optimistic(x)

    def assumptions(self, used: Set[str]) -> list[str]:
        if self.channels == 1:  # it is then test_and_overhaul
            return assumptions(used, as_new=False)
        return _assumptions(used, self.channels, self.needed)

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        return _formulas(used, self.model.chosen["growth"])


def _assumptions(used: Set[str], channels: int, needed: int) -> list[str]:
    coverage = (
        "Tests can reveal only the share coverage of failures. The rest stay hidden until the "
        "channel's overhaul, or for a common cause until the next overhaul of any channel."
        if "coverage" in used
        else "Every test finds every failure of its channel, and new channels are sound."
    )
    return [
        f"The group protects while at least {needed} of its {channels} identical channels work.",
        f"A failure stays hidden until a test. {coverage} A repair leaves the channel as old as "
        "it was.",
        "The share common_cause of the channels' mean hazard fails all of them at once. The next "
        "test of any channel reveals that, and all are repaired. A channel's own hidden failure "
        "still waits for its own test.",
        "Channels are overhauled in the same round of tests, each at its own test.",
        "Channels are taken out one at a time, and the group is down meanwhile only if too few of "
        "the others work. If all are needed and they are tested together, they share one outage. "
        "No channel ages or fails during a test or a repair.",
        "The group's downtime costs p × Cp per unit of time"
        + (", and each demand on a failed group costs Ca" if "Ca" in used else "")
        + ". Spurious trips are not modelled.",
        "Costs are long-run averages for one group, and are not discounted.",
    ]


def _formulas(used: Set[str], growth: str) -> list[tuple[str, str]]:
    return [
        (
            "Channel j of n: its age, and that at its last test",
            'a_j = (t - "stagger" dot j T slash n) mod N T, quad b_j = T floor(a_j slash T)',
        ),
        (
            "Its own chance of being failed",
            'F_j = 1 - exp(-(1 - "common_cause") (H(a_j) - "coverage" dot H(b_j)))',
        ),
        (
            "Common cause, from the hazard ΔH not yet cleared",
            'C = 1 - exp(-"common_cause" dot sum_j Delta H_j slash n)',
        ),
        ("The group's unavailability", 'U(t) = C + (1 - C) Pr("too few work" | F_1, ..., F_n)'),
        ("Time failed, and average PFD", "d = integral_0^(N T) U(t) dif t, quad d slash (N T)"),
        prices(growth, used),
        (
            "Cost rate; stops take the time s, and stop the group for o",
            '(n ("Co" + sum "Ci"_i) + "repairs" + p dot "Cp" dot (d + o)'
            ' + "Ca" dot "demand_rate" dot d) / (N T + s)',
        ),
    ]
