"""Print the dependencies of `pyproject.toml`, each pinned at its lower bound, for pip."""

import re
import sys
import tomllib

import contents


def dependencies() -> list[str]:
    project = tomllib.loads((contents.ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    return list(project["project"]["dependencies"])


def lowest(requirement: str) -> str:
    found = re.match(r"([^<>=!~;\s]+)[^;]*?[>~=]=\s*([\w.]+)[^;]*(;.*)?", requirement)
    if not found:
        sys.exit(f"{requirement} has no lower bound in pyproject.toml.")
    name, version, marker = found.groups("")
    return f"{name}=={version}{marker}"


if __name__ == "__main__":
    print(*map(lowest, dependencies()), sep="\n")
