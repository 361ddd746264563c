"""Which policy wins, by how much and how surely: what every report opens with."""
