"""The steps of a facies variable: its rule and variograms, and the figures that compare methods."""
