# A DSTM manager that waits in the enemy's queue until the enemy has finished.
queue_on_block:
  manager: simcore.stm.managers.queue_on_block.QueueOnBlock
  max_wait: 9600 # cycles
  poll_interval: 100
