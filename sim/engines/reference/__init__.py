"""The SimPy engine: the oracle of record, and the only one in which trains react."""
