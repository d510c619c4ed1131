"""The European Central Bank's reference rates."""

from importlib.resources import files

import pandas as pd

from skcp._checks import check_choice

CURRENCIES = ("EUR", "USD", "CHF", "GBP", "JPY")


def load_exchange_rates(base: str = "EUR") -> pd.DataFrame:
    """Load daily exchange rates from 1999 to 2024.

    Source: European Central Bank, euro foreign exchange reference rates. Please cite it. With
    any base but the euro, the figures are derived from the ECB's and are not its own.

    Parameters
    ----------
    base : {"EUR", "USD", "CHF", "GBP", "JPY"}, default="EUR"
        Each column is the price of one unit of this currency.

    Returns
    -------
    DataFrame
        The four other currencies, indexed by date. ``attrs["source"]`` holds the credit.

    Examples
    --------
    >>> from skcp.datasets import load_exchange_rates
    >>> list(load_exchange_rates(base="USD").columns)
    ['EUR', 'CHF', 'GBP', 'JPY']
    """
    check_choice("base", base, CURRENCIES)
    with (files("skcp.datasets") / "ecb_fx_1999_2024.csv").open("rb") as file:
        per_euro = pd.read_csv(file, index_col="date", parse_dates=True)
    per_euro.insert(0, "EUR", 1.0)
    rates = per_euro.div(per_euro[base], axis=0).drop(columns=base)
    derived = "" if base == "EUR" else "Derived from: "
    rates.attrs["source"] = f"{derived}European Central Bank, euro foreign exchange reference rates"
    return rates
