"""The values that pass from step to step: options, flows, guarantees and outcomes."""
