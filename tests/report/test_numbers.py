import numpy as np
import pandas as pd

from uqpipe.report.spreadsheets.writing import write_numbers


def test_a_table_of_numbers_reads_back_exactly(tmp_path):
    rng, count = np.random.default_rng(1), 10_000
    values = rng.normal(size=count) * 10.0 ** rng.integers(-300, 300, count)
    values[:5] = np.nan, np.inf, -np.inf, 0, 60
    words = rng.choice(["optimal", "at_T_max"], count).tolist()
    table = pd.DataFrame({"x": values, "N": np.arange(count), "status": words, "y": values[::-1]})
    write_numbers(table, path := tmp_path / "samples.csv")
    read = pd.read_csv(path, converters=dict.fromkeys("xy", lambda text: float(text or "nan")))
    pd.testing.assert_frame_equal(read, table, check_exact=True)
    assert [line.split(",")[0] for line in path.read_text().split()[1:4]] == ["", "inf", "-inf"]
