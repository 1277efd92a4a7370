"""Double DQN. Only the training modules import PyTorch."""
