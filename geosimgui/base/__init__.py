"""What every other package uses: errors, settings, progress, random numbers and kernel tools."""
