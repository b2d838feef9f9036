"""What every command shares: the data folder, and how results are printed."""
