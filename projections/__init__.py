"""Pure folds: events in; market view, shares, divisors, levels and explanations out."""
