"""From positions to deviations: readers, routes, screening, geometry, and who is on the route."""
