# DSTM. Backs off exponentially, and then aborts the enemy.
polite:
  manager: simcore.stm.managers.polite.Polite
  first_wait: 20 # cycles
  max_retries: 8
