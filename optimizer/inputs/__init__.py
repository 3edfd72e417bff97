"""Files in, a frozen Case out."""
