"""From a sample to a calibration."""
