"""The sets that have no formula, and are known only through calls to the user's code."""
