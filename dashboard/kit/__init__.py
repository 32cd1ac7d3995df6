"""What pages are built from; nothing here is about one study. `docs/adding-a-study.md` has a page on it."""

from dashboard.kit import colours, plots, url
from dashboard.kit.cards import metrics
from dashboard.kit.colours import Split
from dashboard.kit.failure import live
from dashboard.kit.labels import Labels, clock, counted, figure_text
from dashboard.kit.markup import md, plain
from dashboard.kit.signals import reduce_series, signal_rows
from dashboard.kit.study import HomePage, Methods, Page, Study, Used
from dashboard.kit.view import View

__all__ = [
    "HomePage",
    "Labels",
    "Methods",
    "Page",
    "Split",
    "Study",
    "Used",
    "View",
    "clock",
    "colours",
    "counted",
    "figure_text",
    "live",
    "md",
    "metrics",
    "plain",
    "plots",
    "reduce_series",
    "signal_rows",
    "url",
]
