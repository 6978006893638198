"""Arguments: OUTPUT INPUT..."""

import sys
from pathlib import Path

from apnea_core.stages import view

view.run(*map(Path, sys.argv[1:]))
