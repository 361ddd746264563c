mix:
  program: mix.py:Mix
  variant: 0
