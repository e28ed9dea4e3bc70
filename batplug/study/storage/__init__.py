"""Keeping finished runs, and reading them back."""
