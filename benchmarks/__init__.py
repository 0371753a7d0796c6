"""The benchmark behind docs/benchmarks.md. Run `python -m benchmarks FOLDER` in a checkout."""
