"""Schedule files in, and the advised schedule out. Nothing here needs a database."""
