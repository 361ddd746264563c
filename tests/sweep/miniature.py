"""Settings under which each shipped workload takes a moment."""

MINIATURE = {
    "btree": ["ops=16", "initial_keys=32"],
    "contention": ["ops=16"],
    "deque": ["ops=16"],
    "prioque": ["ops=16"],
    "slist": ["ops=16"],
    "barnes": ["bodies=16", "steps=2"],
    "cholesky": ["grid_rows=3", "grid_columns=3", "node_unknowns=2"],
    "radiosity": ["tasks=8"],
    "raytrace": ["width=8", "height=8", "tile_side=4", "detail=1"],
    "genome": ["gene_length=64", "segments=256"],
    "kmeans": ["points=64", "clusters=4", "dimensions=2", "true_clusters=4"],
    "vacation": ["relations=64", "transactions=16"],
    "strided": ["ops=4"],
    "histogram": ["ops=16"],
    **{name: ["duration=20000"] for name in ("counter", "intset", "intset_release", "rbtree")},
    "lfucache": ["duration=20000", "earlier_accesses=100"],
}
