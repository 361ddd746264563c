"""The nine contention managers of Scherer and Scott (2004), and two later ones. All times are in cycles."""
