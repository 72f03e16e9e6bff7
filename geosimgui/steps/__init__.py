"""The remembered steps from a recipe's files to a method's problem."""
