"""A Ray cluster of several nodes on loopback. It answers each JSON line of its input with one line."""

import json
import os
import sys

from ray.cluster_utils import Cluster

NODE = {"num_gpus": 0, "node_ip_address": "127.0.0.1", "object_store_memory": 80 << 20}
QUICK_TO_NOTICE = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500}


class Commands:
    def __init__(self):
        head = {"num_cpus": 0, "include_dashboard": False, "include_log_monitor": False, "no_monitor": True}
        head |= {"resources": {"TPU": 0}, "_system_config": QUICK_TO_NOTICE}
        self._cluster = Cluster(initialize_head=True, head_node_args=NODE | head)
        self._nodes = {}

    def address(self):
        return self._cluster.address

    def add(self, environment):
        node = self._cluster.add_node(num_cpus=1, resources={"TPU": 0}, env_vars=environment, **NODE)
        self._nodes[node.node_id] = node
        return node.node_id

    def kill(self, node_id):
        self._cluster.remove_node(self._nodes.pop(node_id), allow_graceful=False)

    def demand(self):
        """The CPUs that an autoscaler is being asked for."""
        from ray._raylet import GcsClient
        from ray.autoscaler.v2.sdk import get_cluster_resource_state

        state = get_cluster_resource_state(GcsClient(address=self._cluster.address))
        return sum(r.count * r.request.resources_bundle["CPU"] for r in state.pending_resource_requests)


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    commands = Commands()
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(getattr(commands, name)(*arguments)), file=answers, flush=True)
