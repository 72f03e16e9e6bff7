"""From a recipe's [directions] to the local axes that its variograms follow."""
