"""A user's program, written for release 0.1. It must keep working as it is."""

import pandas as pd

import uqpipe


def main(studies, out):
    study = uqpipe.load_study(studies / "relief_valve.toml", {"sampling.samples": 64})
    best = uqpipe.solve(study)
    cases = uqpipe.optimise(study, pd.DataFrame({"alpha": [3500.0]}, index=["low"]))
    result = uqpipe.run(study, jobs=1, progress=False)
    folder = result.write(out / "valve", report=False)
    again = uqpipe.reanalyse(study, folder, report=False)
    fit = uqpipe.fit(studies / "data" / "simulated_log.csv", ["time_unit=month"])
    (out / "register.csv").write_text("tag,Ci\nA,500\n")
    register = uqpipe.load_register(studies / "relief_valve.toml", out / "register.csv", samples=64)
    plant = uqpipe.fleet(register, jobs=1)
    plant.write(out / "plant", report=False)
    try:
        uqpipe.load_study(studies / "relief_valve.toml", ["inputs.p=2"])
    except uqpipe.InputError as error:
        refused = [(each.key, bool(each.cause), bool(each.remedy)) for each in error.problems]
    return {
        "nominal": (best["T_opt"], best.N_opt, best["cost_rate"], best["status"]),
        "case": cases.loc["low", "T_opt"],
        "decision": result.summary["decision"]["T"],
        "draws": len(result.samples[["alpha", "T_opt", "N_opt", "cost_rate", "status", "regret"]]),
        "again": (again["status"], again["attention"]),
        "fit": (fit["units"], fit["failures"], fit["mle"]["alpha"] > 0),
        "tag": plant.table.set_index("tag").loc["A", "T"],
        "simulated": uqpipe.simulate(study, cycles=1000)["computed"],
        "refused": refused,
    }
