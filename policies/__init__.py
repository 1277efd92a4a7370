"""The rules that choose which activities to start."""
