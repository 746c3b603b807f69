"""What the report says about `test_and_overhaul`. `used` names the extensions in the study."""

from collections.abc import Mapping, Set

from uqpipe.core.digits import ordinal
from uqpipe.models.overhaul.family import IMPERFECTIONS, OverhaulDescription, which_test

_GROWTH = {"linear": "m i", "exponential": "m^i", "power": "i^m"}
_MODES = [
    (
        "Chance of having a mode m, t into interval i",
        "G_i (t) = 1 - exp(H_m ((i - 1) T) - H_m ((i - 1) T + t))",
    ),
    (
        "What it adds to the cost of a unit still running",
        '"Cp"_m integral_0^T G_i (t) dif t + "Cr"_m dot G_i (T)',
    ),
]


class UnitDescription(OverhaulDescription):
    remark = (
        "detection is not coverage. A failure missed through detection can be found by the next "
        "test. One outside coverage stays hidden until the unit is renewed, which is far worse. "
        "A vendor's proof-test coverage goes in coverage."
    )
    source = "Barroeta (2005), equations 24 to 40 and 49, extended as its chapter 5 proposes"

    def instruction(self, interval: str, N: int) -> str:
        which = which_test(N)
        if self.model.renews_on_failure and N > 1:
            which = f"the {ordinal(N)} test since the last renewal"
        return f"Test every {interval}, and overhaul at {which}"

    def assumptions(self, used: Set[str]) -> list[str]:
        modes = (
            f"Each other mode ({', '.join(self.model.modes or ())}) has a Weibull law of its own, "
            "independent of the rest. Every test finds it and repairs it as old, and a renewal "
            "resets it. It costs money, and counts in neither the PFD nor the availability."
        )
        return assumptions(used, self.model.renews_on_failure) + [modes] * bool(self.model.modes)

    def formulas(self, used: Set[str]) -> list[tuple[str, str]]:
        found = _formulas(used, self.model.chosen, any(each.name in used for each in IMPERFECTIONS))
        return found + _MODES * bool(self.model.modes)

    def cautions(self, x: Mapping[str, float]) -> list[str]:
        found = super().cautions(x)
        if x["detection"] < 1 and x["coverage"] == 1:
            found.append(
                "detection is below 1 and coverage is not. If that figure is a proof-test "
                "coverage, put it in coverage: as detection it understates the PFD."
            )
        return found


def prices(growth: str, used: Set[str]) -> tuple[str, str]:
    if not {"Ci_growth", "Cr_growth"} & set(used):
        return "Costs at test i", '"Ci"_i = "Ci", quad "Cr"_i = "Cr"'
    added = _GROWTH[growth]
    formula = f'"Ci"_i = "Ci" + {added}, quad "Cr"_i = "Cr" + {added}'
    return "Costs at test i, each with a growth m", formula


def assumptions(used: Set[str], as_new: bool) -> list[str]:
    either = {
        "detection": (
            "Every test finds every failure that tests can reveal.",
            "A test finds a failure with the chance detection, whatever earlier tests did.",
        ),
        "coverage": (
            "No kind of failure is beyond the tests' reach.",
            "Tests can reveal only the share coverage of failures. The rest stay hidden until the "
            "unit is renewed.",
        ),
        "initial_failure": (
            "The unit is sound when installed or renewed.",
            "A unit is failed from the start with the chance initial_failure, after every renewal. "
            "Tests can reveal that.",
        ),
        "q": (
            "A test does not change the unit's age.",
            "For failures that tests can reveal, each interval starts at q times the true age.",
        ),
        "Ca": (
            "Accidents cost nothing beyond that.",
            "Each demand on a failed unit causes an accident that costs Ca, and does not reveal "
            "the failure.",
        ),
    }
    said = {name: pair[name in used] for name, pair in either.items()}
    repair = (
        "A failure that is found renews the unit for Cr, and the count of tests starts again."
        if as_new
        else "A repair leaves the unit as old as it was."
    )
    return [
        f"A failure stays hidden until a test finds it. {said['detection']} {said['coverage']}",
        f"{repair} An overhaul makes it new, and takes no time beyond its test and repair.",
        f"{said['initial_failure']} {said['q']} The unit does not age during a test or a repair.",
        "Downtime costs p × Cp per unit of time, whether the unit is failed, under test or under "
        f"repair. {said['Ca']}",
        "Costs are long-run averages for one unit, and are not discounted.",
    ]


def _formulas(used: Set[str], chosen: Mapping[str, str], imperfect: bool) -> list[tuple[str, str]]:
    as_new = chosen["repair"] == "as_new"
    accidents = ' + "Ca" dot "demand_rate" dot d_i' if "Ca" in used else ""
    repaired = "" if as_new else " + f_i"
    availability = ("Availability", "1 - sum (s_i + d_i) slash L")
    if not (imperfect or as_new):
        return [
            (
                "Chance of having failed, t into interval i",
                "F_i (t) = 1 - exp(H((i - 1) T) - H((i - 1) T + t))",
            ),
            ("Time under test and repair", 's_i = "Ti" + "Tr" dot F_i (T)'),
            ("Time failed unnoticed", "d_i = integral_0^T F_i (t) dif t"),
            prices(chosen["growth"], used),
            (
                "Cost of interval i",
                f'c_i = "Ci"_i + "Cr"_i dot F_i (T) + p dot "Cp" dot (s_i + d_i){accidents}',
            ),
            (
                "Cost rate, with sums over i = 1 to N",
                '("Co" + sum c_i) slash L, quad L = sum (T + s_i)',
            ),
            availability,
            (
                "PFD: average, worst interval, peak",
                "sum d_i slash (N T), quad max d_i slash T, quad max F_i (T)",
            ),
        ]
    return [
        (
            "Missed, working and still running, at first",
            'u_1 = "initial_failure", quad w_1 = 1 - u_1, quad r_i = u_i + w_i',
        ),
        (
            "Hazard that tests can reveal",
            'S_i (t) = "coverage" dot (H(q a + t) - H(q a)), quad a = (i - 1) T',
        ),
        (
            "Chance of being failed, t into interval i",
            'O_i (t) = u_i + w_i (1 - exp(-S_i (t) - (1 - "coverage") H(a + t)))',
        ),
        ("Found by test i", 'f_i = "detection" dot (u_i + w_i F_i), quad F_i = 1 - exp(-S_i (T))'),
        ("After test i", f"u_(i+1) = u_i + w_i F_i - f_i, quad w_(i+1) = w_i (1 - F_i){repaired}"),
        (
            "Time stopped, and failed unnoticed",
            's_i = r_i dot "Ti" + f_i dot "Tr", quad d_i = integral_0^T O_i (t) dif t',
        ),
        prices(chosen["growth"], used),
        (
            "Cost of interval i",
            f'c_i = r_i dot "Ci"_i + f_i dot "Cr"_i + p dot "Cp" dot (s_i + d_i){accidents}',
        ),
        (
            "Cost rate, with sums over i = 1 to N",
            '("Co" dot r_(N+1) + sum c_i) slash L, quad L = sum (r_i T + s_i)',
        ),
        availability,
        (
            "PFD: average, worst interval, peak",
            "sum d_i slash sum r_i T, quad max d_i slash (r_i T), quad max O_i (T) slash r_i",
        ),
    ]
