"""Trains one network with torch, and hands it over as plain arrays."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from apnea_core.data.arrays import FloatArray
from apnea_core.model.network import CHANNELS, LAYERS, STEP, Weights
from apnea_core.model.tachogram import PER_MINUTE

_BATCH = 8
_CROP_STEPS = 24 * PER_MINUTE // STEP
_LEARNING_RATE = 6e-3
_WEIGHT_DECAY = 0.1
_DROPOUT = 0.1
_LABEL_DOUBT = 0.03
# Channels that depend on the sleeper, or on the rest of the night, are often hidden.
_PERSONAL = [
    CHANNELS.index(name)
    for name in ("swing_size", "level", "breath_depth", "breath_regularity", "wave_depth")
]
_HIDDEN_SHARE = 0.3


class Network(nn.Module):
    """`network.step_log_odds` with batch normalisation and dropout, for training."""

    def __init__(self) -> None:
        super().__init__()
        self.blocks = nn.ModuleList()
        width = len(CHANNELS)
        for layer in LAYERS:
            # Two-dimensional, because only those convolutions have fast channels-last kernels.
            convolution = nn.Conv2d(
                width,
                layer.width,
                kernel_size=(1, layer.kernel),
                stride=(1, layer.stride),
                padding=(0, layer.padding),
                dilation=(1, layer.dilation),
                bias=False,
            )
            norm = nn.BatchNorm2d(layer.width)
            nn.init.constant_(norm.weight, 0.3 if layer.stride == 1 else 1)
            self.blocks.append(nn.Sequential(convolution, norm, nn.ReLU(inplace=True)))
            width = layer.width
        self.head = nn.Conv2d(width, 1, 1)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        """(night, sample, channel) to (night, step)."""
        values = values[:, None].permute(0, 3, 1, 2)
        for index, (layer, block) in enumerate(zip(LAYERS, self.blocks, strict=True)):
            values = values + block(values) if layer.stride == 1 else block(values)
            if index and layer.stride > 1:
                values = nn.functional.dropout2d(values, _DROPOUT, self.training)
        return self.head(values)[:, 0, 0].float()

    @torch.no_grad()
    def export(self) -> Weights:
        """The weights, with each normalisation folded into its convolution."""
        weights = {"head": self.head.weight.flatten(), "head_bias": self.head.bias}
        for index, (convolution, norm, _) in enumerate(self.blocks):
            gain = norm.weight / torch.sqrt(norm.running_var + norm.eps)
            weights[f"kernel{index}"] = convolution.weight[:, :, 0].permute(2, 1, 0) * gain
            weights[f"bias{index}"] = norm.bias - gain * norm.running_mean
        return {name: value.detach().numpy().copy() for name, value in weights.items()}


def fit_network(
    nights: Sequence[tuple[FloatArray, FloatArray]],
    weights: FloatArray,
    updates: int,
    seed: int,
) -> Network:
    """Learn from random crops of `nights`: network inputs, and a label or NaN per step."""
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = Network().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(
        network.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, total_steps=updates, pct_start=0.15, cycle_momentum=False
    )
    # bfloat16 doubles the speed where the processor has it, and is far slower elsewhere.
    fast = bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    for _ in range(updates):
        chosen = rng.choice(len(nights), _BATCH, p=weights / weights.sum())
        values, labels = _crops([nights[index] for index in chosen], rng)
        with torch.autocast("cpu", torch.bfloat16, enabled=fast):
            log_odds = network(values)
        known = torch.isfinite(labels)
        targets = _LABEL_DOUBT + (1 - 2 * _LABEL_DOUBT) * labels[known]
        loss = nn.functional.binary_cross_entropy_with_logits(log_odds[known], targets)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network.eval()


def _crops(
    nights: Sequence[tuple[FloatArray, FloatArray]], rng: np.random.Generator
) -> tuple[torch.Tensor, torch.Tensor]:
    values = np.zeros((len(nights), _CROP_STEPS * STEP, len(CHANNELS)), np.float32)
    labels = np.full((len(nights), _CROP_STEPS), np.nan, np.float32)
    for row, (night, night_labels) in enumerate(nights):
        steps = min(_CROP_STEPS, len(night_labels))
        start = rng.integers(len(night_labels) - steps + 1)
        values[row, : steps * STEP] = night[start * STEP : (start + steps) * STEP]
        labels[row, :steps] = night_labels[start : start + steps]
    shown = np.ones((len(nights), 1, len(CHANNELS)), np.float32)
    shown[:, 0, _PERSONAL] = rng.uniform(size=(len(nights), len(_PERSONAL))) > _HIDDEN_SHARE
    return torch.from_numpy(values * shown), torch.from_numpy(labels)
