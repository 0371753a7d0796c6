"""The examples that ship with the package."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "examples"


def examples() -> dict[str, Path]:
    return {folder.name: folder for folder in sorted(_FOLDER.iterdir()) if (folder / "rules.toml").exists()}
