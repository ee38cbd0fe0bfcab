"""Running the analysis over recordings, as a study file describes it, and saving the results."""
