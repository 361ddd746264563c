"""The four rules of the policy `adaptive`. docs/adaptive.md says which loss each one answers."""
