# A later DSTM manager that favours whoever has opened more objects, with waits that double.
polka:
  manager: simcore.stm.managers.polka.Polka
  first_wait: 20 # cycles
  max_doublings: 8
