"""The manual's way to add a model works."""

import json
import re
from pathlib import Path

from pytest import approx

from tests.conftest import ROOT
from tests.report.test_pdf import pages
from uqpipe.models import MODELS

STUDY = """
model = "minimal_repair"
time_unit = "month"
[inputs]
alpha = { dist = "lognormal", median = 18, error_factor = 1.4 }
beta = 2.5
Co = 12000
Cr = { dist = "uniform", low = 1500, high = 2500 }
[policy]
current = 12
[sampling]
samples = 128
"""


def test_the_model_in_the_manual_gets_a_full_report(cli, monkeypatch):
    (source,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text())
    exec(source, names := {"__name__": "minimal_repair"})
    monkeypatch.setitem(MODELS, "minimal_repair", names["MinimalRepair"])
    Path("studies/pump.toml").write_text(STUDY)
    status, out, _ = cli("run", "pump", "--json", "--jobs", 1)
    # Barlow and Hunter's closed form.
    T = 18 * (12000 / (2000 * 1.5)) ** (1 / 2.5)
    nominal = json.loads(out)["nominal"]
    assert (status, nominal["T_opt"], nominal["cost_rate"]) == approx((0, T, 12000 * 2.5 / 1.5 / T))
    text = " ".join(pages(Path("outputs/pump")))
    for words in (
        "Set the replacement interval to",
        "Changing saves",
        "Sobol indices",
        "as old as",
    ):
        assert words in text
    assert "minimal_repair" in cli("models")[1]
