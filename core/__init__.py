"""The mathematics: projects, durations, networks, states, simulation and bounds."""
