"""The tables of reports and verdicts, and their output formats."""
