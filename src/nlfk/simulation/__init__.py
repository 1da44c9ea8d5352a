"""From a device and a wave to a result: runs, steady states and the frequency domain."""
