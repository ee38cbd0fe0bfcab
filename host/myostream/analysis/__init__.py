"""EMG analysis: plain functions from arrays to arrays or small frozen results, with no I/O."""
