"""An accelerator: the rules for appending a job to one order, on 16 orders at once. It is tested against `timing`."""
