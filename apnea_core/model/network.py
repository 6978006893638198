"""A small convolutional network over the whole night, evaluated with numpy alone."""

from typing import NamedTuple

import numpy as np

from apnea_core.data.arrays import FloatArray, Table

# Not the unscaled swing: with it, the networks learn who is sleeping and do worse on strangers.
CHANNELS = (
    *("swing_scaled", "swing_size", "level", "breath_scaled", "breath_depth", "breath_fade"),
    *("breath_regularity", "breath_haste", "wave_depth", "wave_fade", "ripple_fade", "known"),
)


class Layer(NamedTuple):
    """Convolution and ReLU. With stride 1 the result is added to the layer's input."""

    width: int
    kernel: int
    stride: int = 1
    dilation: int = 1

    @property
    def padding(self) -> int:
        """Zeros at each end that keep the output centred on its input."""
        return (self.dilation * (self.kernel - 1) + 1 - self.stride) // 2


# The strides take 2 Hz down to a step of 12 s; the dilations then reach 7 minutes either way.
LAYERS = (
    Layer(16, 6, stride=2),
    Layer(32, 4, stride=2),
    Layer(32, 3),
    Layer(32, 5, stride=3),
    Layer(32, 3),
    Layer(32, 3, dilation=2),
    Layer(32, 4, stride=2),
    *(Layer(32, 3, dilation=dilation) for dilation in (2, 4, 8, 16)),
)
STEP = int(np.prod([layer.stride for layer in LAYERS]))  # input samples per output

# By name: "kernel<i>" (taps, inputs, outputs), "bias<i>", "head" and "head_bias".
Weights = dict[str, FloatArray]


def inputs(signals: Table) -> FloatArray:
    """The channels side by side: a row per sample."""
    return np.column_stack([signals[name] for name in CHANNELS])


def step_log_odds(weights: Weights, values: FloatArray) -> FloatArray:
    """Log odds of apnea for every `STEP` rows of `inputs`."""
    for index, layer in enumerate(LAYERS):
        padded = np.pad(values, ((layer.padding, layer.padding), (0, 0)))
        length = len(values) // layer.stride
        total = np.tile(weights[f"bias{index}"], (length, 1))
        for tap, kernel in enumerate(weights[f"kernel{index}"]):
            total += padded[tap * layer.dilation :: layer.stride][:length] @ kernel
        np.maximum(total, 0, out=total)
        values = total + values if layer.stride == 1 else total
    return values @ weights["head"] + weights["head_bias"]
