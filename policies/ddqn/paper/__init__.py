"""The `paper` preset: the MDP, network and Algorithm 1 of Xu, Yang, Cui and Chen."""
