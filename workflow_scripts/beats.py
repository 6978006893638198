"""Arguments: SETTINGS BEATS QUALITY WAVEFORM INPUT..."""

import json
import sys
from pathlib import Path

from apnea_core.stages import beats

beats.run(json.loads(sys.argv[1]), *map(Path, sys.argv[2:]))
