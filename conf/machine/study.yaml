# The HTM study's machine. Sizes are in bytes and latencies in cycles.
cores: 32
clock_ghz: 1.0
line_bytes: 64
l1_bytes: 32_768
l1_ways: 4
l1_latency: 3
l2_bytes: 8_388_608
l2_ways: 8
l2_latency: 20
memory_latency: 450
link_latency: 14

# The study does not give these, so they follow its simulator, GEMS.
protocol: gems
unblock_latency: null # one link
miss_jitter: 3
trap_latency: 144
undo_line_latency: 39
undo_word_latency: 8
restart_latency: 55
backoff_draw_latency: null # some instructions and two misses
backoff_iteration: 18
token_latency: 0
system_call_latency: 100 # of a native program

interrupt_period: 0 # off
interrupt_cost: 0
time_slice: 0 # one thread for each core
switch_latency: 0
