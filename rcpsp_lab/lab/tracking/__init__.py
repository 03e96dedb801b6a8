"""The MLflow store, its runs, and what they record of their origin."""
