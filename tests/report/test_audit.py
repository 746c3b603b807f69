"""What an auditor looks for: spend apart from loss, safe rounding, signatures and assumptions."""

import json
import re
from zipfile import ZipFile

import pytest

import uqpipe
from tests.conftest import ROOT, pdf_pages, said
from tests.slow import overhaul_cycles
from uqpipe.core.digits import plain, rounded, significant, supported
from uqpipe.report.text.answer import answer
from uqpipe.report.text.words import Words

EXACT = "alpha=240, beta=2, Cp=1000"
SINGLE = [p.stem for p in sorted(ROOT.glob("studies/*.toml")) if "[register]" not in p.read_text()]


def three(value):
    return f"{float(f'{value:.3g}'):,.0f}"


def spend_loss_pfd(study, T, N):
    """A year's spend and loss: with no loss from downtime, what is left is the spend."""
    whole, spend = (overhaul_cycles(study.nominal | e, T, N)[-1] for e in ({}, {"Cp": 0}))
    return 12 * spend["cost_rate"], 12 * (whole["cost_rate"] - spend["cost_rate"]), whole["pfd"]


@pytest.mark.parametrize(
    ("today", "sentence"),
    [
        (6, "it cuts the spend by ${}, but raises the expected loss by ${} and raises the average"),
        (90, "it cuts the expected loss by ${1} and lowers the average PFD from"),
    ],
)
def test_a_saving_stands_beside_what_it_costs(plain_valve, today, sentence):
    result = uqpipe.run(plain_valve(EXACT, f"policy.current={{T={today}, N=4}}"))
    decision = result.summary["decision"]
    old, new = (
        spend_loss_pfd(result.study, e["T"], e["N"]) for e in (decision["current"], decision)
    )
    rows = answer(Words(result.study), result.analysis).compared.rows
    for found, row, (spend, loss, pfd) in zip(
        (decision["current"], decision), rows, (old, new), strict=True
    ):
        assert (12 * found["spend_rate"], 12 * found["loss_rate"]) == pytest.approx((spend, loss))
        cells = [float(cell.replace(",", "")) for cell in row[3:]]
        assert cells == pytest.approx([spend, loss, spend + loss, pfd], rel=0.04)
    changes = [three(abs(before - after)) for before, after in zip(old, new, strict=True)]
    words = said(result)["Today's policy"]
    assert (
        f"Changing saves ${three(sum(old[:2]) - sum(new[:2]))} a year: {sentence.format(*changes)}"
        in words
    )
    assert (f", but raises the spend by ${changes[0]}." in words) == (today == 90)


@pytest.mark.parametrize("name", SINGLE)
def test_spend_and_loss_add_up_in_every_model(shipped, name):
    summary = uqpipe.run(shipped(name, "sampling.samples=8", "scenarios=[]"), jobs=1).summary
    found = summary["decision"]
    assert found["spend_rate"] + found["loss_rate"] == pytest.approx(found["expected_cost_rate"])
    assert found["spend_rate"] > 0 and (found["loss_rate"] > 0) == (name != "own_model")
    assert ("is_loss=True" in str(summary["notes"])) == (name == "own_model")


def test_a_model_of_ones_own_can_say_what_is_loss(shipped, tmp_path):
    code = (
        (ROOT / "studies/own_model.py")
        .read_text()
        .replace('repair", Kind.MONEY', 'repair", Kind.MONEY, is_loss=True')
    )
    (tmp_path / "m.py").write_text(code)
    study = shipped("own_model", f"model='{tmp_path / 'm.py'}:MinimalRepair'")
    best = uqpipe.solve(study)
    assert best.spend_rate == pytest.approx(study.nominal["Co"] / best.T_opt)
    assert best.loss_rate == pytest.approx(best.spend_rate / (study.nominal["beta"] - 1), rel=1e-5)


def test_digits_never_pass_a_ceiling():
    assert [significant(9.997, 3, 9.998), significant(9.997), rounded(1267.9, 3, 0)] == [
        "9.99",
        "10.0",
        "1,260",
    ]
    assert [plain(1.3689254, 6, 0), supported(59.7, 2, 4, 59.8), rounded(0.3, 3, 0)] == [
        "1.36892",
        "59",
        "0.3",
    ]


@pytest.mark.parametrize(
    "limit", ["max_interval=19.9876549", "max_interval='433.3 days'", "max_pfd=0.00516"]
)
def test_no_printed_interval_breaks_a_limit(cli, tmp_path, limit):
    (tmp_path / "s.toml").write_text(
        "model='test_and_overhaul'\ntime_unit='month'\nsampling.samples=8\n"
        "inputs={alpha=240, beta=2, Cp=100, Cr=3000, Co=4500, "
        "Ci={dist='uniform', low=900, high=1100}}\n"
        f"policy={{N=2, {limit}}}"
    )
    (tmp_path / "r.csv").write_text("tag,Cr\nA,3000\n")
    printed = [cli(*words.split())[1] for words in ("run s.toml", "solve s.toml", "history s.toml")]
    cli("fleet", "s.toml", "r.csv", "--samples=8")
    decision = json.loads((tmp_path / "outputs/s/summary.json").read_text())["decision"]
    T, pages = (
        decision["T"],
        [*pdf_pages(tmp_path / "outputs/s"), *pdf_pages(tmp_path / "outputs/s-fleet")],
    )
    numbers = [
        float(n) for n in re.findall(r"(?<![\d,.$])(\d+\.\d+) months", " ".join(printed + pages))
    ]
    near = [n for n in numbers if abs(n / T - 1) < 0.004]
    assert len(near) > 8 and max(near) <= T * (1 + 1e-9) and 0.99 * T < decision["T_rounded"] <= T
    with ZipFile(tmp_path / "outputs/s-fleet/fleet.xlsx") as book:
        sheet, styles = (book.read(f"xl/{n}.xml").decode() for n in ("worksheets/sheet1", "styles"))
    style, value = re.search(r'<c r="B2" s="(\d+)"><v>(.*?)<', sheet).groups()
    code = re.findall(r'numFmtId="(\d+)"', styles.partition("<cellXfs")[2])[int(style)]
    decimals = (
        len(re.search(f'numFmtId="{code}" formatCode="#,##0.(0*)"', styles)[1])
        if code != "4"
        else 2
    )
    assert round(float(value), decimals) <= float(value) == pytest.approx(T, rel=1e-6)


def test_page_one_can_be_signed_and_lists_what_is_optimistic(shipped, tmp_path):
    signed = "report={document='RV-#7 *x*', revision=2, prepared_by='Integrity group'}"
    study = shipped("valve_with_data", "sampling.samples=16", signed, "inputs.coverage=0.9")
    result = uqpipe.run(study, jobs=1)
    first = pdf_pages(result.write(tmp_path))[0]
    for text in ("Document RV-#7 *x*", "Revision 2", "Prepared by Integrity group", "Approved by"):
        assert text in first
    assert f"Study SHA-256 {study.digest()[:16]} Data SHA-256 {study.data_digest[:16]}" in first
    assert "It assumes that no test misses a failure within its reach" in first
    assert "every test finds every failure" not in result.summary["optimistic"]
    unsigned = shipped("valve_with_data", "sampling.samples=16", "inputs.coverage=0.9")
    assert unsigned.digest() == study.digest()


def test_a_groups_arrangement_is_on_page_one_and_a_long_table_continues(shipped, tmp_path):
    many = ", ".join(f"{{name='case {k}', set={{inputs.Cr={1000 + k}}}}}" for k in range(40))
    sets = "sampling.samples=2", "policy={N=1, T=12}", f"scenarios=[{many}]"
    pages = pdf_pages(uqpipe.run(shipped("redundant_pair", *sets), jobs=1).write(tmp_path))
    assert "1oo2: the group protects while at least 1 of its 2 channels works" in pages[0]
    with_rows = [page for page in pages[1:] if re.search(r"case \d+ Cr", page)]
    assert len(with_rows) > 1 and all("Its best" in page for page in with_rows)
    assert min(map(len, pages[:-1])) > 400
