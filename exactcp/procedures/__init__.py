"""The one notion of a procedure, with the constraint and the built-in rules, in rationals and in floats."""
