# A later DSTM manager that aborts an enemy that is younger or is waiting, and waits for any other.
greedy:
  manager: simcore.stm.managers.greedy.Greedy
  first_timeout: 1_200_000 # cycles
  poll_interval: 100
