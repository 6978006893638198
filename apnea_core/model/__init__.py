"""Our model: its signals, trees and networks. `multiscale` and `pretrained` are built on it."""
