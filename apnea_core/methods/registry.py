"""The known methods. No job imports this list, so adding to it reruns no other method."""

NAMES = (
    "correa",
    "raymond",
    "schrader",
    "gupta",
    "kaloniya",
    "multiscale",
    "pretrained",
)
