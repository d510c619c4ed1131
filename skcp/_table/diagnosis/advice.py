"""The calls that errors recommend, in the words of the library that X comes from."""

SEPARATORS = "pass thousands= and decimal= to pandas.read_csv"
DELIMITER = "pandas.read_csv's sep="
MISSING_MARK = "pass it as na_values= to pandas.read_csv"
HEADER_ROWS = "pass header=[0, 1] and index_col=0 (or skiprows=) to pandas.read_csv"
SKIP_ROWS = "pandas.read_csv's skiprows="
NO_HEADER = "pass header=None to pandas.read_csv"
TO_TIMES = "pandas.to_datetime and its format= or dayfirst="
TO_RANKS = "an ordered pandas.Categorical"
PIVOT = (
    "give each series a column of its own with DataFrame.pivot, or test each by itself with "
    "scan_pairs(X, panel=...)"
)

_IN_POLARS = {
    SEPARATORS: (
        "pass decimal_comma=True to polars.read_csv, or remove thousands marks with "
        "str.replace_all and cast the column"
    ),
    DELIMITER: "polars.read_csv's separator=",
    MISSING_MARK: "pass it as null_values= to polars.read_csv",
    HEADER_ROWS: "pass skip_rows_after_header= to polars.read_csv",
    SKIP_ROWS: "polars.read_csv's skip_rows=",
    NO_HEADER: "pass has_header=False to polars.read_csv",
    TO_TIMES: "str.to_datetime and its format=",
    TO_RANKS: "a polars.Enum",
}


def for_polars(message: str) -> str:
    for in_pandas, in_polars in _IN_POLARS.items():
        message = message.replace(in_pandas, in_polars)
    return message
