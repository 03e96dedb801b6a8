"""The tables of a report and of a verdict, and their formats."""
