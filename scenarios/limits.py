"""The limits on input. They lie above real use; past them a file is refused before it can fill the memory."""

FILE_BYTES = 64 * 2**20
UNPACKED_BYTES = 256 * 2**20
OPERATIONS = 2_000_000
VALUES = 4 * OPERATIONS  # cells of a table, or values of a document with its aliases written out
NAMED_MACHINES = 10_000
NESTING = 32
SETUP_CELLS = 20_000_000
CLOSURES = 4_000_000  # of all calendars, in the longest time that any schedule could take
PAUSES = 100_000  # of work at closing times, beyond one for each operation
SWEEP_POINTS = 10_000
TICKS = 2**60  # any time, and any weighted sum of times, leaves room for a few more in 64 bits
PARTS_INSIDE = 50_000  # of an endless line


WEEKS_UNTIL = 5000  # that `throughput --until` looks ahead on a line with shifts
