"""From a recipe's reservoir to the volumes in its cells."""
