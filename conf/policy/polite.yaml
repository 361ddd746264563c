# A DSTM manager that backs off exponentially, and then aborts the enemy.
polite:
  manager: simcore.stm.managers.polite.Polite
  first_wait: 154 # cycles: 2^7 ns at 1.2 GHz
  max_retries: 8
  is_random: true
