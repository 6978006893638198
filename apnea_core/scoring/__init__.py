"""From a recording to minute scores, a class and an AHI, without any reference."""
