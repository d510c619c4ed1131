"""From prices to regimes in a scikit-learn pipeline."""

from sklearn.pipeline import make_pipeline

from skcp import KendallChangePointDetector
from skcp.datasets import load_exchange_rates
from skcp.preprocessing import LogReturns

prices = load_exchange_rates(base="USD").loc["2014":"2019", ["EUR", "GBP"]]
detector = KendallChangePointDetector(features=("segment", "estimate"))
pipeline = make_pipeline(LogReturns(), detector).set_output(transform="pandas")

print(pipeline.fit_transform(prices).drop_duplicates())
