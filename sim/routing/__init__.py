"""Which way each passenger goes."""
