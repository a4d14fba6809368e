"""The largest feed that is read. Docs: docs/reference/limits.md."""

MEGABYTE = 10**6

ZIP_BYTES = 500 * MEGABYTE
FILE_BYTES = 1000 * MEGABYTE  # one file, unpacked
UNPACKED_BYTES = 2000 * MEGABYTE
FILES = 1000

# Of the chosen day and routes, with frequencies.txt spelt out.
TRIPS = 200_000
CALLS = 5_000_000
STATIONS = 5000
