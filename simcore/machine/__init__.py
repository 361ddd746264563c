"""The chip: its state, caches, directory and queues. It reports who holds a line, and decides nothing."""
