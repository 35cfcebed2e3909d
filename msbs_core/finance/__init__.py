"""Markets, contracts, the Black-Scholes operator, price bounds and payoff smoothing."""
