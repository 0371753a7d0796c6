"""Reading and writing instances and plans; importers, generators and the bundled examples.

Reading goes from a source to typed rows in these steps, and gathers every fault on the way:

- `sources.py` opens a folder, a workbook (`workbook.py`) or a dict, and `decoding.py` finds a file's encoding.
- `tables.py` finds each table's delimiter and header, and `settings.py` reads the rules and costs.
- `rows.py` types the rows, with `cells.py`, `times.py` and `names.py`. `preferences.py` reads pilots' scores.
- `reading.py` runs those steps within `limits.py`, and `ignored.py` notes what belongs to another problem.

`writing.py` turns instances and plans into files, and `output.py` stores files without overwriting the user's.
"""
