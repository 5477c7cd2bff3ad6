"""From samples to cells: the one form in which data enter the likelihood."""
