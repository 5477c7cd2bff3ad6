"""The distribution of the difference of two independent deviations, on which every overlap risk rests."""
