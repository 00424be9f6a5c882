"""Chapter parameters for the tests."""

# Small enough for a quick build, and unlike the defaults in all that each chapter shows.
SMALL = {
    "buses": 4,
    "capacity": 50,
    "time_limit": 3,
    "workers": 1,
    "counts": [10, 50],
    "summary_count": 50,
    "audit_count": 500,
    "stops": 6,
    "comparison_counts": [1, 2],
    "repeats": 2,
    "test_scenarios": 20,
    "training_scenarios": 2,
    "run_on": 2,
    "run_ons": [0, 2],
    "correlations": [0, 0.5],
    "correlation_scenarios": 2,
    "iterations": 3,
    "branchings": 1,
    "sweep_branchings": 0,
    "load_factors": [0.8, 1.3],
    "variabilities": [0.1],
    "sizes": ["2x3"],
    "trips": 40,
    "simulated_days": 4,
}
