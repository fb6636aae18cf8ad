import sys

from nx_treecut.cli import main

if __name__ == "__main__":
    sys.exit(main())
