"""Gap reports, indicators, statistics, tuning and the papers' studies."""
