"""Compare finished runs, and present them as tables, plots, verdicts and reports."""
