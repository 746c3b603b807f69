import pytest

import uqpipe
from uqpipe.api.plant import plan_of
from uqpipe.execution.workers import Workers
from uqpipe.report.summary.plan import plan_json

STUDY = """\
model = "test_and_overhaul"
time_unit = "month"
currency = "$"
plan = { start = 2027-01-01, end = 2039-01-01, step = "1 year" }
turnarounds = [{ area = "crude", date = 2028-03-15, every = "2 years" }]
sampling.samples = 64
[inputs]
alpha = 200
beta = 2
Ci = 2000
Co = 5000
Cr = 4000
Cp = 0
Ca = 4e5
demand_rate = 0.004
"""
HEADER = "tag,area,online,last_test,last_overhaul"
ONE = "A,crude,no,2025-03-15,2020-03-11"


@pytest.fixture
def register(tmp_path):
    """register("A,crude,no,… | B,…", *sets): a small plant. Its rows are set apart by bars."""

    def load(rows=ONE, *sets, header=HEADER, study=STUDY):
        (tmp_path / "s.toml").write_text(study)
        (tmp_path / "r.csv").write_text("\n".join([header, *rows.split(" | ")]))
        return uqpipe.load_register(tmp_path / "s.toml", tmp_path / "r.csv", sets)

    return load


def planned(register):
    """What `fleet.json` holds under `plan`."""
    return plan_json(plan_of(register, Workers(1)), register)


def jobs(tag):
    return [[job["date"], job["action"]] for job in tag["jobs"]]
