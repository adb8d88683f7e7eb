"""The one place where theory hands over to views."""

from typing import Any


class Shown:
    """A result that shows itself, as text in a terminal and as a table in Jupyter."""

    def _report(self, **options: Any) -> Any:
        from adjustlib.views.reports import report

        return report(self, **options)

    def _plot(self: Any, ax: Any, **options: Any) -> Any:
        from adjustlib.views.plans import plot

        return plot(self, ax, **options)

    def __repr__(self) -> str:
        return repr(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()
