# @package _global_
# python -m sweep +experiment=hybrid_interrupts
# The hybrid experiment, with a tenth of each core's time spent in interrupts.
defaults:
  - hybrid
  - _self_

machine:
  interrupt_period: 100_000
  interrupt_cost: 10_000
