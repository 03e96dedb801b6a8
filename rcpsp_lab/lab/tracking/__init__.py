"""The MLflow store, its runs, and the provenance that they record."""
