"""Sources of samples. `base.Sampler` says what one has to do."""
