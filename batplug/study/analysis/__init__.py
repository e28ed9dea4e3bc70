"""From runs to statistics, standings and a verdict."""
