# DSTM. Waits in the enemy's queue until it has finished.
queue_on_block:
  manager: simcore.stm.managers.queue_on_block.QueueOnBlock
  max_wait: 9600 # cycles
  poll_interval: 100
