# SPLASH-2's ray tracer, which renders a teapot with jobs that threads can steal.
raytrace:
  program: workloads.splash2.raytrace.Raytrace
  width: 128
  height: 128
  tile_side: 16  # tiles are dealt to the threads
  job_side: 4  # and cut into jobs, which can be stolen
  levels: 5  # rays in a chain of reflections, with the first
  detail: 4  # the teapot has 224 x detail^2 triangles
  layout: packed  # or padded: the ray counter and the heap's free list get a line each
