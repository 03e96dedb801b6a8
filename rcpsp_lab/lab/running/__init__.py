"""Running jobs: planning, journals for resuming, result tables and output files."""
