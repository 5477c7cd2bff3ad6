"""The risk models, one to a file. Each poses a `Question`, and `calib.risk` registers it."""
