"""The parts of generate.py: one module for each file of vectors, over `evidence`, `protocol2` and `encryption`."""
