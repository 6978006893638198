"""The apnea detectors, one module each; `base` says what shape they share."""
