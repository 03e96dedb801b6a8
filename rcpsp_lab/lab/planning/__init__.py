"""What `solve` does for a planner after the search: replanning and what-if runs."""
