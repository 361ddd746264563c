"""The five benchmarks of Scherer and Scott (2004), on transactional objects."""
