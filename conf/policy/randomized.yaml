# A DSTM manager that tosses a coin between aborting the enemy and waiting.
randomized:
  manager: simcore.stm.managers.randomized.Randomized
  abort_percent: 50
  max_wait: 77 # cycles: 64 ns at 1.2 GHz
