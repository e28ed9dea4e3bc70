"""Turning a search for one objective into a search for a front."""
