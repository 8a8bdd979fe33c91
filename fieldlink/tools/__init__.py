"""Methods that stand beside a job's adjustment, each with a command of its own."""
