"""The mathematics of several objectives: units, directions, dominance and thinning."""
