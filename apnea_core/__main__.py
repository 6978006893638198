import sys

from apnea_core.cli.main import main

sys.exit(main())
