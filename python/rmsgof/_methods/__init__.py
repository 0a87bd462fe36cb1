"""The ways from a statistic to its p-value: a limit law, simulation or enumeration."""
