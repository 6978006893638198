"""A released name of `apnea_core.model.training`."""
