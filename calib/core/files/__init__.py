"""Reading and writing bytes and text safely, whatever they hold."""
