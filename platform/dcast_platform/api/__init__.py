"""Studies from Python. The light install can import each module here but `child`."""
