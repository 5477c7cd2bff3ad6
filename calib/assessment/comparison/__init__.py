"""What changed between two calibrations, and whether the change exceeds their uncertainty."""
