import sys

from spodsim.cli import main

sys.exit(main())
