"""The risk models, one to a file. Each poses a `RiskProblem`, and `calib.risk` registers it."""
