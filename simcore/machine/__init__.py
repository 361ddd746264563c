"""The simulated multicore. `state` describes it, and `loop` runs it."""
