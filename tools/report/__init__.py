"""report.html: one file that opens offline, with the verdict first."""
