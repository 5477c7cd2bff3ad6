"""Reading any table, whole or in chunks, whatever it holds."""
