"""How far an estimate can be trusted, when only whole clusters of points are independent."""
