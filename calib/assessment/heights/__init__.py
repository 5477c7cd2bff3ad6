"""Height keeping: total vertical error from the deviation that aircraft report and the error of their altimeters."""
