"""The work list: a row for each job, in date order, for a maintenance system."""

from uqpipe.core.quantities import Kind
from uqpipe.plan.whole import Plan
from uqpipe.report.spreadsheets.fleet import carried_fields, with_own_cells
from uqpipe.report.spreadsheets.writing import Field, Table
from uqpipe.report.text.plan_tables import REASONS
from uqpipe.study.register import Register

_MONEY = "#,##0"


def _fields(money: str) -> list[Field]:
    waiting = "For a tag's next job: if it is skipped,"
    return [
        Field("date", "The day of the job"),
        Field("tag", "The row of the register"),
        Field("area", "The area in which it stands"),
        Field("action", "test, or overhaul, which includes a test"),
        Field("reason", "Why the job is there"),
        Field("cost", f"Its expected spend, with any repair ({money})", _MONEY),
        Field("deferral_cost", f"{waiting} how much more the tag's plan costs ({money})", _MONEY),
        Field("deferral_date", f"{waiting} the day of the first job then"),
        Field("deferral_pfd", f"{waiting} the mean PFD of that longer gap", "0.00E+00"),
        Field("deferral_breaks", f"{waiting} the limits that this gap breaks"),
        Field("turnaround", "Whether the job falls in a turnaround"),
        Field("outlook", "Whether it lies in the plan's last third, which is no advice"),
    ]


def work_table(plan: Plan, register: Register) -> Table:
    """On one day, the jobs that are dearest to defer come first."""
    fields, rows = _fields(register.base.units.label(Kind.MONEY)), []
    for asset in register.assets:
        own = plan.tags[asset.tag]
        for job in own.jobs:
            row = dict.fromkeys(each.key for each in fields)
            row |= {
                "date": str(job.date),
                "tag": asset.tag,
                "area": asset.area,
                "action": job.action,
            }
            row |= {"reason": REASONS[job.reason], "cost": job.cost}
            flags = {"turnaround": job.in_turnaround, "outlook": job.date >= plan.calendar.outlook}
            row |= {key: "yes" if flag else "no" for key, flag in flags.items()}
            if job is own.jobs[0] and (later := own.deferral):
                row |= {
                    "deferral_cost": later.cost,
                    "deferral_date": later.date and str(later.date),
                }
                row |= {"deferral_pfd": later.pfd, "deferral_breaks": " ".join(later.breaks)}
            rows.append(row)
    rows.sort(key=lambda row: (row["date"], -(row["deferral_cost"] or 0)))
    return Table("Work", fields + carried_fields(register, fields), with_own_cells(register, rows))
