"""Who is on a route: from the user's table, or from how each flight joins, tracks and leaves."""
