"""Where the tasks of a study run: in this process, in others, or on a cluster."""
