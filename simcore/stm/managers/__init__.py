"""The nine contention managers of Scherer and Scott (2004). All times are in cycles."""
