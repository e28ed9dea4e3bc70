"""Minion's adaptive differential evolutions, as baselines."""
