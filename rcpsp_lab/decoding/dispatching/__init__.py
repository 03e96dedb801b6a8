"""The dispatcher, which builds schedules from priority rules and formulas."""
