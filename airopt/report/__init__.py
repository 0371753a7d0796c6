"""Tables for the terminal, Markdown and CSV, and the HTML report."""
