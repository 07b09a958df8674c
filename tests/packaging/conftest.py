import sys
from pathlib import Path

# The build scripts are not a package, because the name `packaging` belongs to a library.
sys.path.append(str(Path(__file__).parents[2] / "packaging"))
