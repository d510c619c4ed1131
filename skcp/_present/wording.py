"""Numbers, and what a change consists of, in the words that a person would use."""

from collections.abc import Hashable, Sequence
from typing import Any

from skcp._prepare.roles import Roles
from skcp._table.times.durations import format_lag

MOST_NAMES, MOST_DIGITS, MOST_LAGS = 6, 9, 3


def format_pvalue(pvalue: float) -> str:
    return "< 1e-15" if pvalue < 1e-15 else f"{pvalue:.2g}"


def format_number(value: float) -> str:
    if 1e4 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.3f}" if 0.001 <= abs(value) < 1e4 or value == 0 else f"{value:.2e}"


def format_apart(before: float, after: float) -> list[str]:
    """Give two numbers the digits that it takes to tell them apart."""
    texts = [format_number(before), format_number(after)]
    for digits in range(2, MOST_DIGITS + 1):
        if texts[0] != texts[1] or before == after:
            break
        texts = [f"{before:.{digits}g}", f"{after:.{digits}g}"]
    return texts


def format_amounts(*values: float) -> list[str]:
    """Give numbers with a unit three digits, or as many as it takes to tell them apart."""
    for digits in range(3, MOST_DIGITS + 1):
        texts = [
            f"{v:,.0f}" if 10 ** (digits - 1) <= abs(v) < 1e12 else f"{v:z#.{digits}g}"
            for v in values
        ]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def format_pair(labels: tuple[Hashable, ...]) -> str:
    return ", ".join(map(str, dict.fromkeys(labels)))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def name_subject(columns: Sequence[Hashable]) -> str:
    return f"{len(columns)} columns" if len(columns) > 2 else " and ".join(map(repr, columns))


def name_roles(roles: Roles) -> str:
    """Say what a measure is of, as in "'a' and 'b', given 'z'"."""
    hub = roles.target if roles.against is None else roles.against
    others = roles.labels(column for column in roles.tested if column != hub)
    subject = name_subject(others)
    if roles.against is not None:
        subject += f" against {roles.names[roles.against]!r}"
    elif roles.target is not None:
        subject = f"{roles.names[roles.target]!r} on {subject or 'its own past'}"
    return subject + (f", given {name_series(roles.labels(roles.given))}" if roles.given else "")


def subject_of(context: dict[str, Any]) -> str:
    """A result of an earlier release has only its columns."""
    return context["subject"] or name_subject(context["columns"])


def describe_change(record: dict[str, Any]) -> str:
    """Put one record of `skcp._questions.changes.attribution` into a sentence or two."""
    text = _describe_scope(record)
    if not record["is_clear"] and record["scope"] != "broad":
        text += ", though no pattern stands out clearly"
    if not record["moved_lags"]:
        return f"{text}."
    others = [
        f" At lag {format_lag(lag)}, {name_series(pair)} {_movement(before, after)}."
        for lag, pair, before, after in record["moved_lags"][1:MOST_LAGS]
    ]
    return f"At lag {format_lag(record['lag'])}, {text}.{''.join(others)}"


def _describe_scope(record: dict[str, Any]) -> str:
    scope, series, unit = record["scope"], record["series"], record["unit"]
    before, after = record["moved_before"], record["moved_after"]
    names, movement, is_one = name_series(series), _movement(before, after), len(series) == 1
    if scope == "broad":
        share = record["share_up" if after > before else "share_down"]
        return (
            f"across the board, the mean {movement} ({share:.0%} of {unit} {_verb(before, after)})"
        )
    if scope == "pair" or (unit == "columns" and is_one):
        return f"{names} {movement}"
    if unit == "columns":  # each has its own units, so their mean would say little
        return f"{names} {'changed' if record['is_mixed'] else _verb(before, after)}"
    its, is_weaker = "its" if is_one else "their", abs(after) < abs(before)
    if record["is_mixed"]:
        return f"{names} changed partners: some of {its} pairs rose and others fell"
    if scope == "group":
        event = "drifted apart" if is_weaker else "drew together"
        return f"{names} {event}: the pairs among them {movement}"
    event = "broke away" if is_weaker else "drew closer to the rest"
    return f"{names} {event}: {its} pairs {movement}"


def _verb(before: float, after: float) -> str:
    return "rose" if after > before else "fell"


def _movement(before: float, after: float) -> str:
    is_plain = 0.03 <= abs(after - before) < 1e3
    ends = [f"{v:z.2f}" for v in (before, after)] if is_plain else format_apart(before, after)
    if ends[0] == ends[1]:
        return f"stayed at {ends[0]} on average"
    return f"{_verb(before, after)} from {ends[0]} to {ends[1]}"


def name_series(labels: Sequence[Hashable], most: int = MOST_NAMES) -> str:
    """List labels as the subject of a sentence. A bare number would read as a value."""
    names = [repr(label) for label in labels]
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} more"]
    text = " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]
    return text if isinstance(labels[0], str) else f"column{'s' * (len(names) > 1)} {text}"


def name_columns(labels: Sequence[Hashable]) -> str:
    """The same within a sentence, as in "a trend in column 'a'"."""
    text = name_series(labels, MOST_NAMES - 1)
    return f"column{'s' * (len(labels) > 1)} {text}" if isinstance(labels[0], str) else text
