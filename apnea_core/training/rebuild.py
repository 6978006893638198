"""Keeps the released command `python -m apnea_core.training.rebuild` working."""

from apnea_core.model.training.rebuild import main

if __name__ == "__main__":
    main()
