"""`python -m exactrank` is the same as `exactrank`."""

import sys

from exactrank._cli import main

if __name__ == "__main__":
    sys.exit(main())
