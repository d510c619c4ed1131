"""Show a fitted estimator's summary in a notebook."""

from collections.abc import Callable
from typing import Any


class ShowsSummary:
    """For a scikit-learn estimator that sets `_context` when it is fitted."""

    summary: Callable[[], Any]

    @property
    def _repr_html_(self) -> Callable[[], str]:
        diagram = super()._repr_html_  # type: ignore[misc]  # absent if diagrams are turned off
        return lambda: diagram() + self._report_html()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook, follow scikit-learn's diagram of the options with the report."""
        bundle = super()._repr_mimebundle_(**options)  # type: ignore[misc]
        if "text/html" in bundle:
            bundle["text/html"] += self._report_html()
        return bundle

    def _report_html(self) -> str:
        return self.summary()._repr_html_() if "_context" in vars(self) else ""
