"""The sets that let a few entries break a rule, and so are unions of convex pieces."""
