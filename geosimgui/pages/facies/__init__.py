"""The pages of the indicator and plurigaussian methods, and those that compare all facies methods."""
