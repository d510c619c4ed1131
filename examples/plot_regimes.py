"""Draw the euro and the franc, to the file named or to eur_chf.png. Needs the extra `plot`."""

import sys

from skcp import KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

rates = load_exchange_rates(base="USD")
returns = LogReturns().fit_transform(rates[["EUR", "CHF"]])
figure = KendallChangePointDetector().fit(returns).plot(returns)
figure.supxlabel(f"Daily log returns against the dollar. {rates.attrs['source']}.", fontsize=8)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "eur_chf.png", dpi=100)
