"""Results as DataFrames, made from the same numbers as the JSON."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import pandas as pd

Json = Mapping[str, Any]


class Keyed(dict[str, Any]):
    """A result that is a dict, and shows itself in a notebook."""

    _answer = ""

    def _saying(self, answer: str) -> Self:
        self._answer = answer
        return self

    @property
    def table(self) -> pd.DataFrame:
        """Its single values, one to a row, under their dotted keys."""
        flat = pd.json_normalize(dict(self)).astype(object).iloc[0]
        return flat[[not isinstance(each, list) for each in flat]].to_frame("value")

    def _repr_html_(self) -> str:
        from uqpipe.report.page.rendering import fragment
        from uqpipe.report.pdf.blocks import bullets, labelled, paragraph

        values = self.table["value"].items()
        rows = [
            (str(k), f"{v:.6g}" if isinstance(v, float) else str(v))
            for k, v in values
            if v is not None
        ]
        said = [each for key in ("reasons", "warnings", "notes") for each in self.get(key, ())]
        return fragment([paragraph(self._answer), labelled(rows), bullets(said)])


def _rows(rows: Iterable[Json]) -> pd.DataFrame:
    return pd.json_normalize([dict(row) for row in rows])


def _named(rows: Json, index: str) -> pd.DataFrame:
    return _rows(rows.values()).set_axis(pd.Index(list(rows), name=index))


def _filled(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: table for name, table in tables.items() if not table.empty}


def study_tables(summary: Json) -> dict[str, pd.DataFrame]:
    decision, fit = summary["decision"], summary.get("fit") or {}
    policies = {"decision": decision} | {
        k: decision[k] for k in ("current", "closest") if k in decision
    }
    single = {
        name: {k: v for k, v in each.items() if not isinstance(v, dict | list)}
        for name, each in policies.items()
    }
    indices = [
        {"output": output, "input": name, **index}
        for output, by_input in summary["sobol"].items()
        for name, index in (by_input or {}).items()
    ]
    worth = {
        name: {"evppi": value, "error": decision["error"]["evppi"][name]}
        for name, value in (decision.get("evppi") or {}).items()
    }
    return _filled(
        {
            "policies": _named(single, "policy"),
            "outputs": _named({k: v for k, v in summary["outputs"].items() if v}, "output"),
            "sobol": _rows(indices),
            "evppi": _named(worth, "input"),
            "evsi": _rows(decision.get("evsi") or ()),
            **{key: _rows(summary.get(key) or ()) for key in ("by_N", "modes", "scenarios")},
            "posterior": _named(fit.get("posterior") or {}, "input"),
            "classes": _named(fit.get("classes") or {}, "class"),
        }
    )


def plant_tables(summary: Json) -> dict[str, pd.DataFrame]:
    plan = summary.get("plan", {})
    return _filled(
        {
            "tags": pd.DataFrame(summary["tags"]),
            "classes": _named(summary["classes"], "class"),
            "areas": _named(summary["areas"], "area"),
            "sobol": _rows(summary["sobol"]),
            **{key: _rows(plan.get(key, ())) for key in ("years", "frontier")},
        }
    )
