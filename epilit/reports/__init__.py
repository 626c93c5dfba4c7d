"""What the report notebooks and the command line are made of. None of it is public."""
