"""Ablation paths between two configurations (Fawcett and Hoos 2016)."""
