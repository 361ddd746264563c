# After the SunFire 6800 on which DSTM's managers were compared. Sizes are in bytes and latencies in cycles.
cores: 16
clock_ghz: 1.2

# The paper does not give the rest. A processor's private caches are one level here, and the L2 stands for
# the interconnect and memory, so that a line from another processor or from memory takes about 240 ns.
line_bytes: 64
l1_bytes: 8_388_608
l1_ways: 4
l1_latency: 2
l2_bytes: 134_217_728
l2_ways: 8
l2_latency: 20
memory_latency: 80
link_latency: 90
protocol: ideal
unblock_latency: null # one link
miss_jitter: 15
trap_latency: 100 # the way from a failed open back to the transaction's begin
restart_latency: 0
undo_line_latency: 0
backoff_draw_latency: 0
undo_word_latency: 8
backoff_iteration: 12
interrupt_period: 0 # off
interrupt_cost: 0
time_slice: 24_000_000 # 20 ms, the shortest that Solaris gives
switch_latency: 1200
