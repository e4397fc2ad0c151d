"""Many analyses for one question: sweeps, solving for a parameter, and design."""
