"""What a monitor has seen so far, as a short report."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from skcp._online.plan import Plan
from skcp._present.document import Block, Grid, Report
from skcp._present.wording import (
    capitalised,
    format_number,
    format_pair,
    name_roles,
    name_series,
    name_subject,
)
from skcp._table.times.clock import format_time

MOST_ALARMS = 10


def monitor_report(monitor: Any, title: str, names: list[Hashable], n_history: int) -> Report:
    heading = (
        f"{capitalised(title)} of {name_subject(names)}, against a history of {n_history:,} rows"
    )
    rows = f"{monitor.n_monitored_:,} rows"
    if monitor.alarm_ is None:
        state = f"the statistic is {monitor.statistic_:.2f}, of {monitor.threshold_:.2f} needed"
        return Report.of(heading, f"No alarm in {rows}: {state}.", [])
    alarm = _place(monitor.alarm_, monitor.alarm_time_)
    change = _place(monitor.change_point_, monitor.change_time_)
    moved = name_series(list(dict.fromkeys(monitor.pair_)))
    return Report.of(
        heading,
        f"Alarm at {alarm}, of {rows}.",
        [f"The change in {moved} began at about {change}."],
    )


def stream_report(detector: Any, plan: Plan, names: list[Hashable], is_warming_up: bool) -> Report:
    alarms: pd.DataFrame = detector.alarms_
    subject = name_roles(plan.roles) if plan.roles else name_subject(names)
    heading = f"Alarms on {plan.measure.title} of {subject}, at alpha = {plan.alpha:g}"
    count = {0: "No alarm", 1: "1 alarm"}.get(len(alarms), f"{len(alarms)} alarms")
    state = f"the evidence for a change is {detector.statistic_:.0%} of what an alarm takes"
    if is_warming_up:
        state = f"no alarm can ring until that regime has {plan.warm_up:,} rows"
    blocks: list[Block] = [
        f"The estimate in the current regime is {format_number(detector.estimate_)}, and {state}."
    ]
    if len(latest := alarms[-MOST_ALARMS:]):
        columns = {
            "alarm": list(map(_place, latest["alarm"], latest["alarm_time"])),
            "change": list(map(_place, latest["position"], latest["time"])),
            "before": list(map(format_number, latest["before"])),
            "after": list(map(format_number, latest["after"])),
            "pair": list(map(format_pair, latest["pair"])) if len(names) > 2 else None,
        }
        blocks.insert(0, Grid(columns, [f"the latest {MOST_ALARMS}"] * (len(alarms) > MOST_ALARMS)))
    return Report.of(heading, f"{count} in {detector.n_monitored_:,} rows.", blocks)


def _place(row: int, time: Any) -> str:
    return f"row {row}" if pd.isna(time) is True else format_time(time)
