"""The examples that ship with the package."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "examples"


def examples() -> dict[str, Path]:
    """List the bundled examples.

    Returns:
        Each example's folder, by name. The name can stand for the instance, as in `airopt.solve("five-flights")`.
    """
    return {folder.name: folder for folder in sorted(_FOLDER.iterdir()) if (folder / "rules.toml").exists()}
