"""The matrices between attractors: exact, sampled, and by the paper's algorithms."""
