import sys

from geosimgui.cli import main

sys.exit(main())
