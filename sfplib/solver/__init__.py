"""The default solver: the engines in a table race, and one judge tests their offers."""
