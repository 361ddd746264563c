# SPLASH-2's computation of the diffuse light in a room, with queues of tasks.
radiosity:
  program: workloads.splash2.radiosity.Radiosity
  tasks: 1024  # stop after this many; null runs to the end
  tolerance: 0.015  # a link with a larger error is refined
  min_area: 2000.0  # unless neither of its elements is larger than this
  convergence: 0.005  # the relative change in energy that ends the iterations
  max_links: 100000  # sizes the pools
