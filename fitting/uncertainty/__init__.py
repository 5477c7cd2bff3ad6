"""How far an estimate can be trusted, when only whole groups of points are independent."""
